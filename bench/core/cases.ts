import { Wheel } from "@tickwheel/tickwheel";
import { openTurns } from "../../testing/turns.ts";
import {
  block,
  clockReadNs,
  heapUsed,
  medianOf,
  noop,
  nsEach,
  percentile,
  sleep,
  timeOf,
} from "../support/measure.ts";
import { type Callback, type Peer, type PeerName, PEERS } from "./peers.ts";

export type Delays = "varied" | "equal";
export type Operation = "schedule and stop" | "churn" | "reset" | "reset at random";

const BATCH = 50_000;
const DAY = 86_400_000;
const CALLBACKS: Callback[] = [noop, (x) => x, (x) => typeof x, () => Promise.resolve()];
const DATA: unknown[] = [undefined, 7, 0.5, "id", { url: "/" }, [1], null, new AbortController()];

/** 65,536 delays between `from` and `to`, in a scrambled order. Equal ones are all `to`. */
function delayTable(delays: Delays, from = 60_000, to = 180_000): (i: number) => number {
  const table = Int32Array.from(
    { length: 65_536 },
    (_, i) => delays === "equal" ? to : from + (Math.imul(i, 0x9e3779b1) >>> 8) % (to - from),
  );
  return (i) => table[i & 65_535];
}

/** Makes a peer, in a process that has used every kind of timer, as a real program would have. */
async function prepare(name: PeerName): Promise<Peer> {
  const wheel = new Wheel({ tickMs: 0.5 });
  for (let i = 0; i < 2000; i++) {
    wheel.after(i / 700, CALLBACKS[i & 3], DATA[i & 7]).reset();
    wheel.at(new Date(), noop).unref();
    wheel.every(1, noop, { count: 2 });
  }
  while (wheel.size > 0) await sleep(5);
  return PEERS[name]();
}

function starter(peer: Peer, delay: (i: number) => number): (i: number) => unknown {
  return (i) => peer.start(delay(i), CALLBACKS[i & 3], DATA[i & 7]);
}

/** Nanoseconds for one operation, and for one clock read in the same process. */
export interface Cost {
  ns: number;
  clockNs: number;
}

export async function operation(
  name: PeerName,
  operation: Operation,
  pending: number,
  delays: Delays,
): Promise<Cost> {
  const peer = await prepare(name), delay = delayTable(delays), start = starter(peer, delay);
  const handles = Array.from({ length: pending }, (_, i) => start(i));
  const stride = operation === "reset at random" ? 618_033 % pending : 1;
  let at = 0, count = 0;
  const step = operation === "schedule and stop"
    ? (i: number): void => peer.stop(start(i))
    : operation === "churn"
    ? (i: number): void => {
      peer.stop(handles[at]);
      handles[at] = start(i);
    }
    : (i: number): void => {
      const handle = peer.reset(handles[at], delay(i), delays === "equal", noop);
      if (handle !== handles[at]) handles[at] = handle;
    };
  const batch = (): void => {
    for (let i = count, end = count += BATCH; i < end; i++) {
      step(i);
      if ((at += stride) >= pending) at = pending && at - pending;
    }
  };
  while (count < Math.min(pending, 1_000_000)) batch();
  const before = await clockReadNs(), ns = await nsEach(BATCH, batch);
  return { ns, clockNs: (before + await clockReadNs()) / 2 };
}

/** Schedule and stop, with the host's clock moved on under a wheel that has been busy all along. */
export async function afterUptime(days: number): Promise<number> {
  const now = performance.now.bind(performance), uptime = new Float64Array(1);
  performance.now = (): number => now() + uptime[0];
  const peer = await prepare("tickwheel"), start = starter(peer, delayTable("varied"));
  peer.start(365 * DAY, noop, undefined);
  uptime[0] = days * DAY;
  for (let i = 0; i < 10_000; i++) start(i);
  return await nsEach(BATCH, () => {
    for (let i = 0; i < BATCH; i++) peer.stop(start(i));
  });
}

/** Nanoseconds of elapsed time for each of a million timers, less the wait until they are due. */
export async function scheduleAndFire(name: PeerName, delays: Delays): Promise<number> {
  const peer = await prepare(name), delay = delayTable(delays, 1, 200), count = 1_000_000;
  return await medianOf(3, async () => {
    const { promise, resolve } = Promise.withResolvers<void>();
    let left = count;
    const done = (): unknown => --left === 0 && resolve();
    const callbacks: Callback[] = [done, () => done(), (x) => (done(), x)];
    const began = performance.now();
    for (let i = 0; i < count; i++) peer.start(delay(i), callbacks[i % 3], DATA[i & 7]);
    block(200);
    await promise;
    return (performance.now() - began - 200) * 1e6 / count;
  });
}

/** A lone timer, set in one turn and stopped in the next. Microtasks count; the turns do not. */
export async function oneAtATime(name: PeerName, delays: Delays): Promise<Cost> {
  const peer = await prepare(name), start = starter(peer, delayTable(delays)), turns = openTurns();
  const timed = async (action: () => unknown): Promise<number> => {
    await turns.next();
    return await timeOf(async () => {
      action();
      for (let hop = 0; hop < 12; hop++) await null; // until the alarm has reached the host
    });
  };
  const ns = await medianOf(9, async () => {
    let ms = 0, handle: unknown;
    for (let i = 0; i < 2000; i++) {
      ms += await timed(() => handle = start(i));
      ms += await timed(() => peer.stop(handle));
      ms -= 2 * await timed(noop);
    }
    return ms * 1e6 / 2000;
  });
  return { ns, clockNs: await clockReadNs() };
}

/** Bytes of JavaScript heap for each pending timer. */
export async function bytesEach(name: PeerName, delays: Delays, count: number): Promise<number> {
  const start = starter(await prepare(name), delayTable(delays)), before = heapUsed();
  for (let i = 0; i < count; i++) start(i);
  return (heapUsed() - before) / count;
}

/** How late 10,000 timers fire. They are set 100 to a turn, so that the loop is never blocked. */
export async function lateness(
  name: PeerName,
): Promise<{ early: number; p50: number; p99: number }> {
  const peer = await prepare(name), delay = delayTable("varied", 10, 2000), late: number[] = [];
  for (let i = 0; i < 10_000; i++) {
    if (i % 100 === 0) await sleep(1);
    const due = performance.now() + delay(i);
    peer.start(delay(i), () => late.push(performance.now() - due), undefined);
  }
  await sleep(2100);
  while (late.length < 10_000) await sleep(100);
  const early = late.filter((ms) => ms < 0).length;
  return { early, p50: percentile(late, 50), p99: percentile(late, 99) };
}

/** The longest gap between turns of the event loop while a million timers of 60 s come due. */
export async function longestPause(name: PeerName): Promise<{ pauseMs: number; lateMs: number }> {
  const peer = await prepare(name);
  let left = 1_000_000, pauseMs = 0;
  const count = (): number => left--;
  for (let i = 0; i < left; i++) peer.start(60_000, count, undefined);
  const lastDue = performance.now() + 60_000, turns = openTurns();
  heapUsed();
  for (let last = performance.now(); left > 0; last = performance.now()) {
    await turns.next();
    pauseMs = Math.max(pauseMs, performance.now() - last);
  }
  return { pauseMs, lateMs: performance.now() - lastDue };
}

/** Microseconds to be refused by a wheel that is full with the default `maxPending`. */
export function refusal(): { pending: number; error: string; us: number } {
  const wheel = new Wheel(), delay = delayTable("varied");
  for (let i = 0; i < 10_000_000; i++) wheel.after(delay(i), noop);
  const began = performance.now();
  try {
    wheel.after(1, noop);
  } catch (error) {
    const us = (performance.now() - began) * 1000;
    return { pending: wheel.size, error: (error as Error).name, us };
  }
  throw new Error("The wheel took one timer too many");
}
