import { AlarmSetting } from "../../internal/kernel/alarm_setting.ts";
import { Engine } from "../../internal/kernel/engine.ts";
import { TickScale } from "../../internal/kernel/ticks.ts";

/** An engine on a clock that is moved by hand. `fired` gets "<name>@<time>", and `calls` the alarm's. */
export function byHand({ tickMs = 1, now = 0, maxBatch = Infinity } = {}) {
  const calls = [], fired = [], stats = { wakeups: 0, droppedTicks: 0, lagMs: 0, maxLagMs: 0 };
  const alarm = new AlarmSetting({
    set: (time, keepAlive) => calls.push(keepAlive ? time : `${time} unref`),
    clear: () => calls.push("clear"),
  });
  const engine = new Engine(new TickScale(tickMs), alarm, stats);
  return {
    engine,
    calls,
    fired,
    stats,
    now: () => now,
    add(ms, name, { keepAlive = true, onFire } = {}) {
      const entry = { name, keepAlive, onFire };
      engine.add(entry, now, now + ms, keepAlive);
      return entry;
    },
    /** Rings the alarm at `time`, whatever it was set for. */
    ring(time) {
      now = time;
      engine.countWakeup(engine.wake(now));
      engine.batch(maxBatch, (entry) => {
        engine.unlink(entry, entry.keepAlive);
        fired.push(`${entry.name}@${now}`);
        return entry.onFire?.() !== false;
      });
      engine.sleep();
    },
    /** Rings the alarm each time that it is due, until it is cleared. */
    runAll() {
      while (alarm.time < Infinity) this.ring(Math.max(alarm.time, now));
    },
  };
}
