// What a timer costs besides its operations: firing, memory, lateness and pauses.

import { Wheel } from "@tickwheel/tickwheel";
import { cpuNs, heapUsed, medianOf, noop, percentile, sleep, timeOf } from "../support/measure.ts";
import { pause } from "../support/pause.ts";
import { turn } from "../support/turn.ts";
import {
  type Cost,
  DATA,
  delays,
  type Operation,
  operation as steadyOperation,
  prepare,
  starter,
  type Subject,
} from "./steady.ts";

const MILLION = 1_000_000;

export function operation(subject: Subject, name: Operation, pending: number): Promise<Cost> {
  return steadyOperation(subject, name, pending, pause);
}

/**
 * CPU time for each timer at 100,000 a second, over 12 s. Each lives for 1.5 s and is put off once on
 * the way. Then nine in ten are stopped, and the rest fire. With `shortMs`, one in a hundred has that
 * delay.
 */
export async function liveAndFire(
  subject: Subject,
  shortMs?: number,
): Promise<{ ns: number; lost: boolean }> {
  const peer = await prepare(subject), long = delays(2000, 3000);
  const delay = shortMs ? (i: number) => i % 100 === 0 ? shortMs : long(i) : long;
  const size = 2000, stepMs = 20, putOffAfter = 25, stopAfter = 75, warmUp = 150, steps = 750;
  const cohorts: unknown[][] = [], began = performance.now();
  let fired = 0, cpuBefore = 0;
  const callbacks = [() => fired++, () => void fired++, (x: unknown) => (fired++, x)];
  const start = (i: number): unknown => peer.start(delay(i), callbacks[i % 3], DATA[i & 7]);
  for (let step = 0; step < steps; step++) {
    if (step === warmUp) cpuBefore = cpuNs();
    const young = new Array(size), middle = cohorts.at(-putOffAfter);
    const old = cohorts.length === stopAfter ? cohorts.shift() : undefined;
    for (let i = 0; i < size; i++) {
      young[i] = start(step * size + i);
      if (middle && peer.reset) peer.reset(middle[i]);
      else if (middle) middle[i] = (peer.stop(middle[i]), start(i));
      if (old && i % 10 > 0) peer.stop(old[i]);
    }
    cohorts.push(young);
    await sleep(began + (step + 1) * stepMs - performance.now());
  }
  const ns = (cpuNs() - cpuBefore) / ((steps - warmUp) * size);
  return { ns, lost: fired < size * steps / 14 }; // four fifths of the tenth are due by now
}

/** A lone timer, set in one turn and stopped in the next. Microtasks count; the turns do not. */
export async function oneAtATime(subject: Subject): Promise<{ ns: number }> {
  const peer = await prepare(subject), start = starter(peer, delays());
  const timed = async (action: () => unknown): Promise<number> => {
    await turn();
    return await timeOf(async () => {
      action();
      for (let hop = 0; hop < 12; hop++) await null; // until the alarm has reached the host
    });
  };
  const ns = await medianOf(15, async () => {
    let ms = 0, handle: unknown;
    for (let i = 0; i < 2000; i++) {
      ms += await timed(() => handle = start(i));
      ms += await timed(() => peer.stop(handle));
      ms -= 2 * await timed(noop);
    }
    return ms * 1e6 / 2000;
  });
  return { ns };
}

/** A lone timer around work that needs no turn of the loop. The work's own cost does not count. */
export async function aroundMicrotasks(subject: Subject): Promise<{ ns: number }> {
  const peer = await prepare(subject), start = starter(peer, delays()), count = 5000;
  const ns = await medianOf(151, async () => {
    await turn();
    const bare = await timeOf(async () => {
      for (let i = 0; i < count; i++) await null;
    });
    await turn();
    const timed = await timeOf(async () => {
      for (let i = 0; i < count; i++) {
        const handle = start(i);
        await null;
        peer.stop(handle);
      }
    });
    return (timed - bare) * 1e6 / count;
  });
  return { ns };
}

/** Bytes of JavaScript heap for each pending timer. */
export async function bytesEach(subject: Subject, count: number): Promise<number> {
  const start = starter(await prepare(subject), delays()), before = heapUsed();
  for (let i = 0; i < count; i++) start(i);
  await sleep(500); // for work that was put off
  return (heapUsed() - before) / count;
}

/** How late 10,000 timers fire. They are set 100 to a turn, so that the loop is never blocked. */
export async function lateness(
  subject: Subject,
): Promise<{ early: number; p50: number; p99: number }> {
  const peer = await prepare(subject), delay = delays(10, 2000), late: number[] = [];
  const fired = (timer: unknown): number =>
    late.push(performance.now() - (Object(timer).data ?? timer));
  for (let i = 0; i < 10_000; i++) {
    if (i % 100 === 0) await sleep(1);
    peer.start(delay(i), fired, performance.now() + delay(i));
  }
  while (late.length < 10_000) await sleep(2100);
  const early = late.filter((ms) => ms < 0).length;
  return { early, p50: percentile(late, 50), p99: percentile(late, 99) };
}

/** The longest gap between host timers while a million timers are filed, put off and fired. */
export async function longestPauseMs(subject: Subject): Promise<number> {
  const peer = await prepare(subject);
  let left = MILLION, pauseMs = 0;
  const count = (): number => left--;
  const handles = Array.from({ length: left }, () => peer.start(10_000, count, undefined));
  heapUsed();
  for (let last = performance.now(), putOffAt = last + 1000; left > 0; last = performance.now()) {
    await sleep(0); // not `turn`, whose garbage on Deno 2.5 brings about pauses of its own
    pauseMs = Math.max(pauseMs, performance.now() - last);
    if (last > putOffAt) { for (const handle of handles.splice(-1000)) peer.reset?.(handle); }
  }
  return pauseMs;
}

/** Schedule and stop, with the host's clock moved on by `days`. */
export function afterUptime(days: number): Promise<Cost> {
  const now = performance.now.bind(performance);
  performance.now = (): number => now() + days * 86_400_000;
  return operation("exact", "schedule and stop", 10_000);
}

/** Microseconds to be refused by a wheel that is full with the default `maxPending`. */
export function refusal(): { pending: number; error: string; us: number } {
  const wheel = new Wheel(), delay = delays();
  for (let i = 0; i < 10 * MILLION; i++) wheel.after(delay(i), noop);
  const began = performance.now();
  try {
    wheel.after(1, noop);
  } catch (error) {
    const us = (performance.now() - began) * 1000;
    return { pending: wheel.size, error: (error as Error).name, us };
  }
  throw new Error("The wheel took one timer too many");
}
