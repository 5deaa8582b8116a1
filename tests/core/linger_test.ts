import assert from "node:assert/strict";
import { Wheel } from "@tickwheel/tickwheel";
import { deadline, delay } from "@tickwheel/tickwheel/async";
import { outputOf } from "../support/process.ts";
import { crowd, FEW_TIMERS, HOUR, noop, setup, setupByHand } from "../support/setup.ts";

Deno.test("linger must be a boolean", () => {
  assert.throws(() => new Wheel({ linger: 1 }), /linger must be a boolean: received 1/);
});

Deno.test("a lingering alarm stays set, and keeps the process alive only while there is a timer", () => {
  const { hand, wheel } = setupByHand({ linger: true });
  wheel.after(100, noop).stop();
  hand.now = 10;
  wheel.after(100, noop).stop();
  assert.deepEqual(hand.settings, [[100, true], [100, false], [100, true], [100, false]]);
});

for (const coarse of [false, true]) {
  const kind = coarse ? "a coarse" : "an exact", options = JSON.stringify({ coarse, linger: true });

  Deno.test(`the lingering alarm of ${kind} wheel rings once for nothing, and is gone`, () => {
    const { clock, wheel } = setup({ coarse, linger: true });
    wheel.after(100, noop).stop();
    assert.equal(clock.pending().length, 1);
    clock.advance(HOUR);
    assert.deepEqual([clock.pending(), wheel.stats().wakeups, wheel.stats().fired], [[], 1, 0]);
    assert.equal(wheel.stats().maxLagMs, 0);
  });

  Deno.test(`${kind} wheel that lingers fires sooner and later timers on time`, () => {
    const { clock, wheel, log, note } = setup({ coarse, linger: true });
    for (const ms of [10, 500]) {
      const timer = wheel.after(100, noop);
      clock.advance(5);
      timer.stop();
      wheel.after(ms, note(ms));
      clock.runAll();
    }
    assert.deepEqual(log, ["10@15", "500@520"]);
  });

  Deno.test(`the clock of ${kind} wheel that lingers may be set back between two uses`, () => {
    const { hand, wheel } = setupByHand({ coarse, linger: true });
    hand.now = 10_000;
    const first = [...crowd(wheel, FEW_TIMERS), wheel.after(100, noop)];
    hand.ring();
    for (const timer of first) timer.stop();
    hand.now = 0;
    crowd(wheel, FEW_TIMERS);
    const timer = wheel.after(10, noop);
    hand.ring();
    assert.deepEqual([timer.deadline, hand.settings.at(-1)], [10, [10, true]]);
  });

  Deno.test(`a shutdown clears the lingering alarm of ${kind} wheel`, () => {
    for (const pending of ["fire", "cancel"]) {
      const { clock, wheel } = setup({ coarse, linger: true });
      wheel.after(100, noop).stop();
      wheel.shutdown({ pending });
      assert.deepEqual(clock.pending(), []);
    }
  });

  Deno.test(`on ${kind} wheel that lingers, only a pending timer keeps the process alive`, async () => {
    const output = await outputOf(`
      const wheel = new Wheel(${options});
      const turn = () => new Promise((resolve) => setTimeout(resolve, 3));
      async function useAndEmpty(ms) {
        const timer = wheel.after(ms, () => console.log("stopped"));
        await turn();
        timer.stop();
        await turn();
      }
      await useAndEmpty(300);
      await new Promise((resolve) => wheel.after(400, resolve));
      console.log("fired");
      await useAndEmpty(3_600_000);
      await useAndEmpty(3_600_000);`);
    assert.equal(output, "fired");
  });
}

Deno.test("on a coarse wheel that lingers, a lone timer starts at once and needs no wake-up for it", () => {
  const { clock, wheel, log, note } = setup({ coarse: true, linger: true, tickMs: 5 });
  const stopped = wheel.after(200, noop).unref();
  stopped.stop();
  clock.advance(1);
  wheel.after(100, note("lone"));
  clock.stall(50);
  clock.runAll();
  assert.deepEqual([log, wheel.stats().wakeups, stopped.deadline], [["lone@105"], 1, 200]);
});

Deno.test("a coarse wheel that lingers reads the clock for its first few timers, and no more", () => {
  const { clock, wheel, log, note } = setup({ coarse: true, linger: true, tickMs: 5 });
  crowd(wheel, FEW_TIMERS - 1);
  wheel.after(100, note("last of the few"));
  wheel.after(100, note("one more"));
  clock.stall(50);
  clock.runAll();
  assert.deepEqual(log, ["last of the few@100", "one more@150"]);
});

Deno.test("a coarse wheel that lingers stops waking in each tick once it holds few timers again", () => {
  const { clock, wheel } = setup({ coarse: true, linger: true, tickMs: 5 });
  const [idle, ...others] = Array.from({ length: FEW_TIMERS + 1 }, () => wheel.after(HOUR, noop));
  for (const timer of others.splice(10)) timer.stop();
  for (let ms = 0; ms < 100; ms++) {
    clock.advance(1);
    idle.reset();
    wheel.after(HOUR, noop).stop();
  }
  assert.deepEqual([wheel.stats().wakeups, idle.deadline], [1, HOUR + 100]);
});

Deno.test("on a quiet coarse wheel that lingers, work that is begun just before a stall beats its timeout", async () => {
  const { clock, wheel } = setup({ coarse: true, linger: true, tickMs: 5 });
  const work = Promise.withResolvers(), result = deadline(work.promise, 100, { wheel });
  delay(10, { wheel }).then(() => work.resolve("done"));
  clock.stall(150);
  assert.equal(await clock.run(() => result), "done");
});

Deno.test("a coarse wheel that lingers wakes once in a tick, however often it empties", () => {
  const { clock, wheel } = setup({ coarse: true, linger: true, tickMs: 5 });
  for (let ms = 0; ms < 20; ms++) {
    const timers = [...crowd(wheel, FEW_TIMERS), wheel.after(HOUR, noop)];
    clock.advance(1);
    for (const timer of timers) timer.stop();
  }
  assert.equal(wheel.stats().wakeups, 5);
});

Deno.test("one timer after another costs a lingering wheel one host timer", async () => {
  const output = await outputOf(`
    const realSetTimeout = setTimeout;
    let started = 0;
    globalThis.setTimeout = (...args) => (started++, realSetTimeout(...args));
    for (const linger of [false, true]) {
      const wheel = new Wheel({ linger }), turn = () => new Promise((done) => realSetTimeout(done));
      started = 0;
      for (let i = 0; i < 20; i++) {
        const timer = wheel.after(60_000, () => {});
        await turn();
        timer.stop();
        await turn();
      }
      console.log(String(started));
    }`);
  assert.equal(output, "20\n1");
});
