// Keeps a million timers churning on the real clock, under stalls and throwing callbacks. It fails
// if a timer is lost, doubled or early, or if the heap grows. Half are on a coarse wheel. The
// argument is the time in seconds.

import { type FireReason, type Timer, Wheel } from "@tickwheel/tickwheel";
import { assertWheelValid } from "@tickwheel/tickwheel/testing";
import { block, heapUsed, sleep } from "./support/measure.ts";

const TIMERS = 1_000_000;
const MAX_DELAY_MS = 20_000;
const CHANGES_PER_TURN = 2000;
const REPORT_MS = 10_000;
const MAX_HEAP_GROWTH = 1.05;
const THROWN = new Error("thrown on purpose");

const seconds = Number(Deno.args[0] ?? 120);
if (!(seconds >= 20 && seconds <= 3600)) {
  throw new RangeError(`seconds must be from 20 to 3600: received ${Deno.args[0]}`);
}

const counts = { armed: 0, fired: 0, prevented: 0, thrown: 0, caught: 0, stalls: 0 };
const faults = { early: 0, doubled: 0, lost: 0, strayErrors: 0 };
const onError = (error: unknown): number =>
  error === THROWN ? counts.caught++ : faults.strayErrors++;
const wheels = [new Wheel({ onError }), new Wheel({ onError, coarse: true })];
/** For each timer, the earliest time at which it may fire. `NaN` while it has no arming. */
const notBefore = new Float64Array(TIMERS).fill(NaN);
const timers = Array.from({ length: TIMERS }, (_, index) => wheels[index % 2].timer(fired, index));
const random = (limit: number): number => Math.floor(Math.random() * limit);
let churning = true;

function arm(index: number): void {
  const ms = random(MAX_DELAY_MS), wasArmed = !Number.isNaN(notBefore[index]);
  notBefore[index] = performance.now() + ms;
  const replace = random(2) === 0;
  const prevented = replace ? timers[index].stop() : timers[index].reset(ms);
  if (replace) timers[index] = wheels[index % 2].after(ms, fired, index);
  if (prevented !== wasArmed) faults[wasArmed ? "lost" : "doubled"]++;
  if (prevented) counts.prevented++;
  counts.armed++;
}

function fired(timer: Timer<number>, _reason: FireReason): void {
  const index = timer.data;
  if (Number.isNaN(notBefore[index]) || timer !== timers[index]) faults.doubled++;
  if (performance.now() < notBefore[index]) faults.early++;
  notBefore[index] = NaN;
  if (churning) arm(index);
  if (++counts.fired % 1000 !== 0) return;
  counts.thrown++;
  throw THROWN;
}

for (let index = 0; index < TIMERS; index++) arm(index);
const heapsMb: number[] = [], began = performance.now();
while (heapsMb.length * REPORT_MS < seconds * 1000) {
  for (let change = 0; change < CHANGES_PER_TURN; change++) arm(random(TIMERS));
  if (random(500) === 0) {
    counts.stalls++;
    block(random(500));
  }
  await sleep(1);
  if (performance.now() - began < (heapsMb.length + 1) * REPORT_MS) continue;
  heapsMb.push(Math.round(heapUsed() / 1e5) / 10);
  const progress = `${heapsMb.length * REPORT_MS / 1000}/${seconds} s`;
  console.log(`${progress}: ${counts.fired} fired, ${heapsMb.at(-1)} MB`);
}
wheels.forEach(assertWheelValid);

console.log("Waiting for the last timers");
churning = false;
await sleep(MAX_DELAY_MS + 1000);
faults.lost += notBefore.filter((time) => !Number.isNaN(time)).length;
for (const wheel of wheels) wheel.shutdown({ pending: "cancel" });

const passed = Object.values(faults).every((count) => count === 0) &&
  counts.armed === counts.fired + counts.prevented && counts.thrown === counts.caught &&
  Math.max(...heapsMb) <= heapsMb[0] * MAX_HEAP_GROWTH;
console.log(passed ? "Passed:" : "FAILED:", { ...counts, ...faults });
Deno.exit(passed ? 0 : 1);
