// These run in subprocesses on the real clock, since they are about when a process exits and what
// it retains. One that should exit but waits for its hour-long timer is killed, and so fails.

import assert from "node:assert/strict";
import { outputOf, runScript, spawnDeno } from "../support/process.ts";

for (
  const [behaviour, script, expected] of [
    ["exits when the last timer is stopped", `hour().stop()`, ""],
    ["exits when it is stopped in a later turn", `const t = hour(); later(() => t.stop())`, ""],
    ["stays alive for a pending timer", `soon()`, "soon"],
    ["ignores an unref'd timer", `hour().unref()`, ""],
    ["ignores a timer unref'd in a later turn", `const t = hour(); later(() => t.unref())`, ""],
    [
      "stays alive for a timer ref'd again",
      `const t = soon().unref(); later(() => t.ref())`,
      "soon",
    ],
    ["exits when only unref'd timers are left", `hour().unref(); soon()`, "soon"],
    ["fires an unref'd timer while it lives", `soon().unref(); setTimeout(() => {}, 300)`, "soon"],
    ["exits after a shutdown", `hour(); later(() => wheel.shutdown())`, "hour"],
    [
      "stays alive for an infinite delay",
      `const t = wheel.after(Infinity, () => {});
       Deno.unrefTimer(setTimeout(() => console.log(t.stop()), 50))`,
      "true",
    ],
  ]
) {
  Deno.test(`the process ${behaviour}`, async () => {
    const output = await outputOf(`
      const wheel = new Wheel(), later = (callback) => setTimeout(callback, 5);
      const soon = () => wheel.after(50, () => console.log("soon"));
      const hour = () => wheel.after(3_600_000, () => console.log("hour"));
      ${script}`);
    assert.equal(output, expected);
  });
}

Deno.test("without onError, a callback's error is an uncaught one", async () => {
  const { code, stderr } = await runScript(
    `new Wheel().after(1, () => { throw new Error("boom") })`,
  );
  assert.equal(code, 1);
  assert.match(stderr, /Uncaught Error: boom/);
});

Deno.test("a wheel goes on after an uncaught error that the program handles", async () => {
  const output = await outputOf(`
    addEventListener("error", (event) => event.preventDefault());
    const wheel = new Wheel();
    wheel.after(1, () => { throw new Error("boom") });
    wheel.after(30, () => console.log("next"));`);
  assert.equal(output, "next");
});

Deno.test("an ended timer is reachable neither from the wheel nor from a neighbour", async () => {
  const output = await outputOf(`
    const clock = new FakeClock(), wheel = new Wheel({ clock }), noop = () => {};
    const refs = (() => {
      const [fired, neighbour, stopped] = [10, 10, 10].map((ms) => wheel.after(ms, noop));
      const dated = wheel.at(new Date(clock.wallNow() + 5), noop);
      const repeat = wheel.every(1, noop, { count: 3 });
      globalThis.kept = [wheel, neighbour, wheel.after(1000, noop)];
      neighbour.stop();
      stopped.stop();
      clock.advance(10);
      return [fired, stopped, dated, repeat].map((timer) => new WeakRef(timer));
    })();
    await new Promise((resolve) => setTimeout(resolve));
    heapUsed();
    console.log(refs.filter((ref) => ref.deref()).length);`);
  assert.equal(output, "0");
});

Deno.test("importing the entry points starts no timer", async () => {
  const { stdout, stderr } = await spawnDeno(["run", "--allow-read", "--allow-env", "-"], {
    script: `
      let started = 0;
      globalThis.setTimeout = globalThis.setInterval = () => started++;
      for (const entry of ["", "/testing", "/async", "/tasks", "/edge"]) {
        await import("@tickwheel/tickwheel" + entry);
      }
      console.log(started);`,
  }).exited;
  assert.deepEqual([stdout, stderr], ["0\n", ""]);
});

for (const [where, navigator] of [["is workerd's", "Cloudflare-Workers"], ["is missing", ""]]) {
  Deno.test(`where navigator ${where}, a timer fires in the context that is right there`, async () => {
    // On workerd a promise belongs to one request, so the alarm must take that of its caller.
    const script = `
      import { AsyncLocalStorage } from "node:async_hooks";
      delete globalThis.navigator;
      if ("${navigator}") globalThis.navigator = { userAgent: "${navigator}" };
      const { Wheel } = await import("@tickwheel/tickwheel");
      const storage = new AsyncLocalStorage();
      storage.run("request", () => new Wheel().after(1, () => console.log(storage.getStore())));`;
    const args = ["run", "--allow-env=__STRYKER_ACTIVE_MUTANT__", "-"];
    const { stdout } = await spawnDeno(args, { script }).exited;
    assert.equal(stdout.trim(), navigator ? "request" : "undefined");
  });
}
