// What a measuring process uses. It is started with --expose-gc.

import process from "node:process";
import { measure } from "mitata";

declare const gc: () => void;

/** Nanoseconds for each of the `count` operations in `batch`: a mean, so that collections count. */
export async function nsEach(count: number, batch: () => unknown): Promise<number> {
  for (let warmUp = 0; warmUp < 3; warmUp++) await batch();
  const options = { min_samples: 8, min_cpu_time: 300e6, warmup_samples: 0, batch_threshold: 0 };
  return (await measure(batch, options)).avg / count;
}

/** The median of what several runs of `once` give. */
export async function medianOf(
  runs: number,
  once: () => number | Promise<number>,
): Promise<number> {
  const results: number[] = [];
  while (results.length < runs) results.push(await once());
  return percentile(results, 50);
}

/** How many milliseconds `action` takes to settle. */
export async function timeOf(action: () => unknown): Promise<number> {
  const began = performance.now();
  await action();
  return performance.now() - began;
}

export function percentile(values: number[], percent: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * percent / 100)];
}

/** The CPU time of this process so far, on all its threads. */
export function cpuNs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) * 1000;
}

/** Bytes in use after a full collection. */
export function heapUsed(): number {
  gc();
  gc();
  return Deno.memoryUsage().heapUsed;
}

/** Blocks the event loop. */
export function block(ms: number): void {
  for (const end = performance.now() + ms; performance.now() < end;);
}

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, Math.max(ms, 0)));
}

export function noop(): void {}
