// What a stranger's program might do. It prints one line, which `installed_test.ts` checks.

import { type Timer, Wheel } from "@tickwheel/tickwheel";
import { deadline, delay, Sleep, timeoutSignal } from "@tickwheel/tickwheel/async";
import { withTimeout } from "@tickwheel/tickwheel/edge";
import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
import { assertWheelValid, FakeClock } from "@tickwheel/tickwheel/testing";

const log: unknown[] = [];

// On the real clock. The unref'd timer must not keep the process alive.
const wheel = new Wheel(), began = performance.now();
wheel.after(3_600_000, () => log.push("hour")).unref();
wheel.after(5, () => log.push("stopped"))[Symbol.dispose]();
await new Promise((done) =>
  wheel.after(20, (timer: Timer<string>) => done(log.push(timer.data)), "real")
);
log.push(performance.now() >= began + 20);
log.push(await deadline(delay(5).then(() => "in time"), 60_000));

// On a fake one.
const clock = new FakeClock(), fake = new Wheel({ clock });
fake.every(10, () => log.push(clock.now()), { count: 2 });
const { signal } = timeoutSignal(15, { wheel: fake });
clock.advance(20);
assertWheelValid(fake);
log.push(signal.reason.name);

const installed = clock.install();
await clock.run(async () => {
  await new Promise((resolve) => setTimeout(resolve, 30));
  await new Sleep(50).wait();
});
log.push(performance.now());
installed[Symbol.dispose]();

const tasks = new TaskScheduler({ wheel: fake });
tasks.after(10, (task) => log.push(task.data), { data: "task" });
const hung = withTimeout(() => new Promise<Response>(() => {}), { ms: 20, wheel: fake });
log.push((await clock.run(() => hung(new Request("http://localhost/")))).status);

console.log(log.join());
