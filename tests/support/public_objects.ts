// Its imports are relative, so that a bundler needs no import map.

import { interval, Sleep, timeoutSignal } from "../../async/mod.ts";
import { Wheel } from "../../mod.ts";
import { TaskScheduler } from "../../tasks/mod.ts";
import { FakeClock } from "../../testing/mod.ts";

/** One of each kind of object that the package hands out, beside timers whose data is "secret". */
export function publicObjects() {
  const clock = new FakeClock(), wheel = new Wheel({ clock }), tasks = new TaskScheduler({ wheel });
  const installed = clock.install(), handle = setTimeout(() => {}, 10, "secret");
  installed.uninstall();
  const objects = [clock, wheel, tasks, installed, handle, new Sleep(10, { wheel })];
  wheel.after(10, () => {}, "secret");
  objects.push(wheel.after(10, () => {}), timeoutSignal(10, { wheel }), interval(10, { wheel }));
  tasks.after(10, () => {}, { data: "secret" });
  tasks.after(0, (context) => objects.push(context));
  clock.advance(0);
  return objects;
}
