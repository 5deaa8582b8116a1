import { refuse } from "../internal/helpers/check.ts";
import { Slot } from "../internal/kernel/levels.ts";
import { CoarseDriver } from "../internal/wheel/coarse_driver.ts";
import type { Driver } from "../internal/wheel/driver.ts";
import type { TimerHandle } from "../internal/wheel/timer_handle.ts";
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
  let pending = 0;
  for (const driver of rulesOf(wheel).drivers.values()) {
    const { rows, never } = driver.levels;
    const parked = driver instanceof CoarseDriver ? driver.parked.lists : [];
    const slots = [...rows.flatMap((level) => level.slots), never];
    const timers = [
      ...slots.flatMap((slot) => checkSlot(driver, slot)),
      ...parked.flatMap((list) => list ? checkParked(driver, list) : []),
    ];
    checkCounts(driver, timers);
    checkAlarm(driver);
    pending += timers.length;
  }
  expect(pending === wheel.size, "the count of pending timers is wrong");
}

function linkedTo(slot: Slot<TimerHandle>): TimerHandle[] {
  const timers: TimerHandle[] = [];
  for (let link: TimerHandle | Slot<TimerHandle> = slot;;) {
    const next: TimerHandle | Slot<TimerHandle> | undefined = link.next;
    expect(next?.previous === link, "a link does not point back");
    if (next === slot) return timers;
    expect(!(next instanceof Slot), "two slots share a list");
    timers.push(next);
    link = next;
  }
}

function checkSlot(driver: Driver, slot: Slot<TimerHandle>): TimerHandle[] {
  const { levels } = driver;
  const timers = linkedTo(slot);
  const marked = (slot.level.occupied & slot.bit) !== 0;
  expect(marked === timers.length > 0, "a bitmap disagrees with its slot");
  expect(marked || slot.earliest === Infinity, "an empty slot has an earliest tick");
  expect(marked || slot !== levels.cascading, "an empty slot is cascading");
  for (const timer of timers) {
    const tick = filedTick(driver, timer, slot);
    expect(tick >= slot.earliest && slot.earliest >= levels.cursor, "a timer has been passed over");
    const isInPlace = slot === levels.cascading || slot === levels.slotFor(tick);
    expect(isInPlace, "a timer is in a wrong slot");
  }
  return timers;
}

/** A coarse delay may be in any slot that comes up in time. Any other timer is at its own tick. */
function filedTick(driver: Driver, timer: TimerHandle, slot: Slot<TimerHandle>): number {
  const { plan, group } = timer;
  if (group.isExact || typeof plan !== "number") return timer.tick;
  if (group.start === undefined) {
    checkWillStart(driver, timer);
  } else {
    const dueTick = driver.scale.atOrAfter(group.start + plan);
    const isInTime = slot.earliest <= Math.max(dueTick, driver.levels.cursor);
    expect(isInTime, "a timer is filed later than it is due");
  }
  return slot.earliest;
}

function checkParked(driver: Driver, list: Slot<TimerHandle>): TimerHandle[] {
  const timers = linkedTo(list);
  for (const timer of timers) {
    checkWillStart(driver, timer);
    expect(Number(timer.plan) >= list.earliest, "a timer is parked with longer delays");
  }
  return timers;
}

function checkWillStart(driver: Driver, { group }: TimerHandle): void {
  expect([group, group.sibling].includes(driver.group), "a timer's delay will never start");
}

function checkCounts(driver: Driver, timers: TimerHandle[]): void {
  const refed = timers.filter(({ group }) => group.keepAlive).length;
  expect(
    refed === driver.refed && timers.length === driver.size,
    "the count of ref'd or unref'd timers is wrong",
  );
  for (const { group } of timers) {
    expect(group.driver === driver, "a timer belongs to another timeline");
  }
  for (const timer of driver.wallWatch.dates.keys()) {
    expect(timer.pending, "an ended timer is still watched");
  }
}

function checkAlarm(driver: Driver): void {
  const { alarm, rules, scale } = driver;
  // The alarm is set when the wake-up ends, and after a failure it rings at once.
  if (driver.awake || alarm.time === -Infinity) return;
  if (driver.size === 0) {
    expect(rules.linger || Number.isNaN(alarm.time), "an idle wheel has an alarm");
  } else {
    expect(alarm.time <= scale.timeOf(driver.wakeTick()), "the alarm is not set in time");
  }
}

function expect(condition: boolean, problem: string): asserts condition {
  if (!condition) throw new Error(`The wheel is not valid: ${problem}`);
}
