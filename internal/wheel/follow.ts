// All that is done for a timer with a plan. The plan gives times, and the driver keeps the timer.

import type { Plan } from "../plans/plan.ts";
import type { Driver } from "./driver.ts";
import type { TimerHandle } from "./timer_handle.ts";

/** Arms a timer with a plan. If the plan has no due time, the timer is left stopped. */
export function startPlan(driver: Driver, timer: TimerHandle, plan: Plan): void {
  const time = plan.dueTime(driver.now(), driver.wallWatch);
  if (time === undefined) {
    if (timer.pending) timer.group.driver.remove(timer);
    timer.plan = plan;
    return;
  }
  const now = driver.now();
  const wasPending = driver.takeOver(timer, driver.exactGroup);
  timer.plan = plan;
  watchDate(driver, timer, plan);
  driver.forgetEarlierTimes(now);
  // The alarm's time is never kept, since a look at the wall clock may come before it.
  const hasSetAlarm = driver.link(timer, driver.dueTick(now, time), timer.group.keepAlive, false);
  if (hasSetAlarm && !wasPending) driver.confirm(timer);
}

/** Begins a wake-up. If the wall clock has jumped forward, it brings the dates nearer. */
export function followWallClock({ wallWatch, scale, levels }: Driver, now: number): void {
  if (wallWatch.dates.size === 0) return;
  for (const [timer, time] of wallWatch.look(now, scale.startOf(now))) {
    const tick = scale.atOrAfter(time);
    if (tick < timer.tick) levels.move(timer, tick);
  }
}

/** The timer's tick has come. It fires if its plan says so, and goes on to its next time. */
export function reach(driver: Driver, timer: TimerHandle, plan: Plan): void {
  const now = driver.now();
  const fires = plan.reach(now, driver.wallWatch);
  if (fires && plan.afterCallback) return fireAndAsk(driver, timer, plan);
  // The next firing is set before the callback, so that `stop()` from inside it ends the timer.
  moveOn(driver, timer, plan, now);
  if (fires) driver.rules.callbacks.fire(timer);
}

/** The timer stays pending through the callback and the asking, so either can stop or reset it. */
function fireAndAsk(driver: Driver, timer: TimerHandle, plan: Plan): void {
  const { callbacks } = driver.rules;
  const isUntouched = (): boolean => timer.pending && timer.plan === plan;
  const ask = (): void => {
    try {
      plan.afterCallback!(driver.wallWatch);
    } catch (error) {
      if (isUntouched()) driver.remove(timer);
      throw error;
    }
  };
  callbacks.fire(timer);
  if (isUntouched()) callbacks.call(timer, ask);
  if (isUntouched()) moveOn(driver, timer, plan, driver.now());
}

/** Moves the timer to the next due time of its plan, or ends it. */
function moveOn(driver: Driver, timer: TimerHandle, plan: Plan, now: number): void {
  const time = plan.dueTime(now, driver.wallWatch);
  if (time === undefined) return driver.remove(timer);
  const tick = plan.catchesUp ? driver.scale.atOrAfter(time) : driver.dueTick(now, time);
  watchDate(driver, timer, plan);
  driver.levels.move(timer, tick);
}

function watchDate(driver: Driver, timer: TimerHandle, { date }: Plan): void {
  if (date !== undefined) driver.wallWatch.dates.set(timer, date);
}
