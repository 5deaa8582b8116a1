import type { Appointment, Schedule } from "./calendar.ts";
import type { Interval } from "./interval.ts";

/**
 * How a timer that is more than a plain delay finds its due times. There is one object for each
 * arming. It takes times and gives times, and `renew(ms)` gives what a reset arms the timer with.
 */
export type Plan = Interval | Appointment | Schedule;
