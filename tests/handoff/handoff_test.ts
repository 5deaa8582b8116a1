import assert from "node:assert/strict";
import { spawnDeno } from "../support/process.ts";
import { startPostgres } from "./postgres.ts";

const runsIn = (stdout) =>
  [...stdout.matchAll(/Reminded user (\d+), (-?\d+) ms/g)]
    .map(([, user, late]) => ({ user: +user, late: +late }));

Deno.test("1,000 tasks and a SIGINT midway: each runs once, here or there, and none early", async () => {
  await using postgres = await startPostgres();
  const start = (file) =>
    spawnDeno(["run", "-A", `examples/handoff/${file}`], { env: { DATABASE_URL: postgres.url } });

  await using worker = start("worker.ts");
  await worker.printed(/Waiting/);
  await using service = start("service.ts");
  await service.printed(/user 400,/);
  service.kill("SIGINT");
  const first = await service.exited;
  assert.equal(first.code, 0, first.stderr);
  const handedOver = +first.stdout.match(/Handed over (\d+)/)[1];
  assert.ok(handedOver > 0, "the signal came too late to test anything");

  await worker.printed(new RegExp(`(Reminded.*\\n){${handedOver}}`));
  worker.kill("SIGINT");
  const second = await worker.exited;
  assert.equal(second.code, 0, second.stderr);

  const runs = [...runsIn(first.stdout), ...runsIn(second.stdout)];
  assert.deepEqual(runs.map(({ user }) => user).sort((a, b) => a - b), [...Array(1000).keys()]);
  assert.deepEqual(runs.filter(({ late }) => late < 0), []);
  console.log(
    `${handedOver} handed over; at most ${Math.max(...runs.map(({ late }) => late))} ms late`,
  );
});

Deno.test("a task that cannot be stored, or a job that throws, is reported and harms no other", async () => {
  await using postgres = await startPostgres();
  const script = `
    import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
    import { handOver, openQueue, workOff } from "./examples/handoff/reminders.ts";
    const boss = await openQueue(), tasks = new TaskScheduler(), runs = [];
    for (const user of [0, 1, 2n, 3, 4, 5]) tasks.after(user === 1 ? Infinity : 0, () => {}, { data: { user } });
    console.log("took " + await handOver(boss, (await tasks.shutdown()).unfinished));
    await new Promise((done) => workOff(boss, ({ user }) => {
      runs.push(user);
      if (runs.filter((other) => other === 3).length === 2) done(); // its retry
      if (user === 3) throw new Error("boom");
    }));
    await boss.stop();
    console.log(String(runs.sort()));`;
  const env = { DATABASE_URL: postgres.url };
  const { stdout, stderr } = await spawnDeno(["run", "-A", "-"], { script, env }).exited;
  assert.match(stdout, /^took 4\n0,3,3,(3,)?4,5\n$/, stderr);
  assert.deepEqual(stderr.match(/(?<=Could not hand over \{\s+id: )\d/g).sort(), ["2", "3"]);
  assert.match(stderr, /A reminder failed \{ user: 3 \}/);
});
