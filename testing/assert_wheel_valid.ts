import { refuse } from "../internal/helpers/check.ts";
import type { Driver } from "../internal/wheel/driver.ts";
import type { Slot } from "../internal/wheel/levels.ts";
import { TimerEntry } from "../internal/wheel/timer_entry.ts";
import { rulesOf, Wheel } from "../wheel.ts";

/**
 * Checks that a wheel's links, bitmaps, placement, counts and alarm agree. It visits every timer,
 * and may be called from a callback.
 *
 * @throws {Error} With the first thing found to be wrong.
 *
 * @example
 * ```ts
 * import { Wheel } from "@tickwheel/tickwheel";
 * import { assertWheelValid, FakeClock } from "@tickwheel/tickwheel/testing";
 *
 * const wheel = new Wheel({ clock: new FakeClock() });
 * wheel.after(5000, () => {}).reset(10);
 * assertWheelValid(wheel);
 * ```
 */
export function assertWheelValid(wheel: Wheel): void {
  if (!(wheel instanceof Wheel)) refuse("wheel", "a Wheel of this copy of the package", wheel);
  for (const driver of rulesOf(wheel).drivers) {
    const { rows, never, parked } = driver.levels;
    const slots = [...rows.flatMap((level) => level.slots), never];
    const filed = slots.flatMap((slot) => checkSlot(driver, slot));
    checkCounts(driver, [...filed, ...linkedTo(parked)]);
  }
}

function linkedTo(slot: Slot<TimerEntry>): TimerEntry[] {
  const timers: TimerEntry[] = [];
  for (let link: TimerEntry | Slot<TimerEntry> = slot;;) {
    const next: TimerEntry | Slot<TimerEntry> | undefined = link.next;
    expect(next?.previous === link, "a link does not point back");
    if (next === slot) return timers;
    expect(next instanceof TimerEntry, "two slots share a list");
    timers.push(link = next);
  }
}

function checkSlot(driver: Driver, slot: Slot<TimerEntry>): TimerEntry[] {
  const { levels } = driver, timers = linkedTo(slot);
  const marked = (slot.level.occupied & slot.bit) !== 0;
  expect(marked === timers.length > 0, "a bitmap disagrees with its slot");
  expect(marked || slot.earliest === Infinity, "an empty slot has an earliest tick");
  expect(marked || slot !== levels.cascading, "an empty slot is cascading");
  for (const timer of timers) {
    const tick = timer.tick === -Infinity ? levels.cursor : timer.tick; // it was parked
    expect(tick >= slot.earliest && slot.earliest >= levels.cursor, "a timer has been passed over");
    expect(
      slot === levels.cascading || slot === levels.slotFor(tick),
      "a timer is in a wrong slot",
    );
  }
  return timers;
}

function checkCounts(driver: Driver, timers: TimerEntry[]): void {
  const refed = timers.filter(({ lane }) => lane.keepAlive).length;
  expect(
    refed === driver.refed && timers.length === driver.size,
    "the count of ref'd or unref'd timers is wrong",
  );
  for (const timer of timers) {
    const { lane, tick } = timer;
    expect(lane.keeper === driver, "a timer belongs to another timeline");
    if (typeof timer.plan !== "number") continue;
    if (lane.start === undefined) {
      expect(lane === driver.lane || lane.twin === driver.lane, "a timer's delay will never start");
    } else {
      const inTime = driver.scale.timeOf(tick) <= timer.deadline || tick === driver.levels.cursor;
      expect(inTime, "a timer is filed later than it is due");
    }
  }
  for (const timer of driver.wallWatch.dates.keys()) {
    expect(timer.pending, "an ended timer is still watched");
  }
  // The alarm is set when the batch ends, and after a failure it rings at once.
  if (driver.ringing || driver.alarm.tick === -Infinity && timers.length === 0) return;
  if (timers.length === 0) expect(Number.isNaN(driver.alarm.tick), "an idle wheel has an alarm");
  else expect(driver.alarm.tick <= driver.wakeTick(), "the alarm is not set in time");
}

function expect(condition: boolean, problem: string): asserts condition {
  if (!condition) throw new Error(`The wheel is not valid: ${problem}`);
}
