// Churn with varied delays, on the wheel and on the host's own timers. It runs on any runtime.

import { Wheel } from "../../mod.ts";

const IN_FLIGHT = 10_000;
const BATCH = 50_000;

/** Nanoseconds for each stop and start: the median of 15 batches. */
async function churn<T>(start: (ms: number) => T, stop: (handle: T) => void): Promise<number> {
  const delay = (i: number): number => 60_000 + i * 7919 % 120_000;
  const handles = Array.from({ length: IN_FLIGHT }, (_, i) => start(delay(i))),
    times: number[] = [];
  while (times.length < 15) {
    const began = performance.now();
    for (let i = 0; i < BATCH; i++) {
      stop(handles[i % IN_FLIGHT]);
      handles[i % IN_FLIGHT] = start(delay(i));
    }
    times.push((performance.now() - began) * 1e6 / BATCH);
    await new Promise((resolve) => setTimeout(resolve, 1));
  }
  handles.forEach((handle) => stop(handle));
  return times.sort((a, b) => a - b)[7];
}

const wheel = new Wheel(), noop = (): void => {};
const ours = await churn((ms) => wheel.after(ms, noop), (timer) => timer.stop());
const host = await churn((ms) => setTimeout(noop, ms), (handle) => clearTimeout(handle));
console.log(JSON.stringify({ ours, host }));
