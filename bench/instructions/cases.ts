// The cases whose instructions are counted. All runs many times slower under valgrind, so no case
// lets the event loop turn, and those that fire timers move a clock by hand.

import type * as Core from "@tickwheel/tickwheel";
import type * as Async from "@tickwheel/tickwheel/async";
import type * as Edge from "@tickwheel/tickwheel/edge";
import type * as Tasks from "@tickwheel/tickwheel/tasks";

/** The package, as it is today or as it was at some commit. */
export type Package = typeof Core & typeof Async & typeof Edge & typeof Tasks;

/** Sets a case up, and gives the function that does `BATCH` of its operations. */
type Case = (source: Package) => () => unknown;

export const BATCH = 1000;
export const BATCHES_PER_STRETCH = 12;
/** The median of a few stretches leaves out a full collection or a compilation that falls in one. */
export const STRETCHES = 3;

const PENDING = 1500;
const TICK_MS = 5;

function noop(): void {}

/** Delays of one to three hours, so that the minutes of a run do not change where they are filed. */
function delayOf(i: number): number {
  return 3_600_000 + (i * 1_234_577) % 7_200_000;
}

function busyWheel({ Wheel }: Package, coarse: boolean): [Core.Wheel, Core.Timer[]] {
  const wheel = new Wheel({ tickMs: TICK_MS, coarse });
  return [wheel, Array.from({ length: PENDING }, (_, i) => wheel.after(delayOf(i), noop))];
}

/** A wheel, and the way to move its clock on by a second. */
function wheelByHand({ Wheel }: Package, coarse: boolean): [Core.Wheel, () => void] {
  const alarms: { time: number; ring(): boolean }[] = [];
  let now = 0;
  const clock: Core.Clock = {
    now: () => now,
    wallNow: () => now,
    createAlarm(ring: () => boolean): Core.Alarm {
      const alarm = { time: Infinity, ring };
      alarms.push(alarm);
      return { set: (time) => alarm.time = time, clear: () => alarm.time = Infinity };
    },
  };
  function advance(): void {
    for (const end = now + 1000; now < end; now += TICK_MS) {
      for (const alarm of alarms) {
        if (alarm.time > now) continue;
        alarm.time = Infinity;
        alarm.ring();
      }
    }
  }
  return [new Wheel({ clock, tickMs: TICK_MS, coarse }), advance];
}

function wheelCases(kind: "exact" | "coarse"): Record<string, Case> {
  const coarse = kind === "coarse";
  return {
    [`${kind} schedule and stop`](source) {
      const [wheel] = busyWheel(source, coarse);
      return () => {
        for (let i = 0; i < BATCH; i++) wheel.after(delayOf(i), noop).stop();
      };
    },
    [`${kind} churn`](source) {
      const [wheel, timers] = busyWheel(source, coarse);
      return () => {
        for (let i = 0; i < BATCH; i++) {
          timers[i].stop();
          timers[i] = wheel.after(delayOf(i), noop);
        }
      };
    },
    [`${kind} reset`](source) {
      const [, timers] = busyWheel(source, coarse);
      return () => {
        for (let i = 0; i < BATCH; i++) timers[i].reset();
      };
    },
    [`${kind} set and fired`](source) {
      const [wheel, advance] = wheelByHand(source, coarse);
      return () => {
        for (let i = 0; i < BATCH; i++) wheel.after(delayOf(i) % 500, noop);
        advance();
        expectEmpty(wheel);
      };
    },
  };
}

function expectEmpty({ size }: Core.Wheel): void {
  if (size > 0) throw new Error(`${size} timers did not fire`);
}

export const CASES: Record<string, Case> = {
  ...wheelCases("exact"),
  ...wheelCases("coarse"),

  "a firing of `every`"(source) {
    const [wheel, advance] = wheelByHand(source, false);
    for (let i = 0; i < BATCH / 10; i++) wheel.every(100, noop);
    return advance;
  },

  "`deadline` around a resolved promise"(source) {
    const [wheel] = busyWheel(source, true);
    return async () => {
      for (let i = 0; i < BATCH; i++) await source.deadline(Promise.resolve(i), 30_000, { wheel });
    };
  },

  "`withTimeout`, called directly"(source) {
    const [wheel] = busyWheel(source, true);
    const request = new Request("http://localhost/");
    const response = Promise.resolve(new Response());
    const options = { ms: 30_000, wheel, watchAfterMs: Infinity };
    const handler = source.withTimeout(() => response, options);
    return async () => {
      for (let i = 0; i < BATCH; i++) await handler(request);
    };
  },

  "`timeoutSignal`, made and stopped"(source) {
    const [wheel] = busyWheel(source, true);
    const signals: AbortSignal[] = [];
    return () => {
      for (let i = 0; i < BATCH; i++) {
        const timeout = source.timeoutSignal(30_000, { wheel });
        signals[0] = timeout.signal;
        timeout.stop();
      }
    };
  },

  "`delay`, set and fired"(source) {
    const [wheel, advance] = wheelByHand(source, false);
    return async () => {
      for (let i = 0; i < BATCH; i++) source.delay(delayOf(i) % 500, { wheel }).then(noop);
      advance();
      await 0;
      expectEmpty(wheel);
    };
  },

  "a debounced call"(source) {
    const [wheel] = busyWheel(source, true);
    const debounced = source.debounce<[number]>(noop, 30_000, { wheel });
    return () => {
      for (let i = 0; i < BATCH; i++) debounced(i);
    };
  },

  "a task, scheduled and cancelled"(source) {
    const [wheel] = busyWheel(source, true);
    const tasks = new source.TaskScheduler({ wheel });
    return () => {
      for (let i = 0; i < BATCH; i++) tasks.cancel(tasks.after(delayOf(i), noop));
    };
  },

  "a task, scheduled and run"(source) {
    const [wheel, advance] = wheelByHand(source, false);
    const tasks = new source.TaskScheduler({ wheel });
    return () => {
      for (let i = 0; i < BATCH; i++) tasks.after(delayOf(i) % 500, noop);
      advance();
      expectEmpty(wheel);
    };
  },
};
