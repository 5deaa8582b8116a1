// The operations of a busy server, in a steady state. It runs on Deno, Node and Bun.

import { Wheel, type WheelOptions } from "@tickwheel/tickwheel";
import { steadyNs } from "../support/turn.ts";
import { type Callback, onWheel, type Peer, type PeerName, PEERS, TICK_MS } from "./peers.ts";

/** A peer, or the options of a wheel. `from` is the URL of another `mod.ts`, such as a released one. */
export type Subject = PeerName | WheelOptions & { from?: string };
export type Operation = "schedule and stop" | "churn" | "reset" | "reset at random";

const BATCH = 50_000;
export const CALLBACKS: Callback[] = [() => {}, (x) => x, (x) => typeof x, () => Promise.resolve()];
export const DATA: unknown[] = [undefined, 7, 0.5, "id", { url: "/" }, [1], null, new Map()];

/** 65,536 delays between `from` and `to`, in a scrambled order. */
export function delays(from = 60_000, to = 180_000): (i: number) => number {
  const table = Int32Array.from(
    { length: 65_536 },
    (_, i) => from + (Math.imul(i, 0x9e3779b1) >>> 8) % (to - from),
  );
  return (i) => table[i & 65_535];
}

/** Makes a peer, in a process that has used each kind of wheel and timer, as a real one might. */
export async function prepare(subject: Subject): Promise<Peer> {
  const from = typeof subject === "object" && subject.from;
  const Kind: typeof Wheel = from ? (await import(from)).Wheel : Wheel;
  for (const coarse of [false, true]) {
    const wheel = new Kind({ coarse });
    for (let i = 0; i < 2000; i++) {
      wheel.after(i % 3, CALLBACKS[i & 3], DATA[i & 7]).reset();
      wheel.after(i / 700, CALLBACKS[0]).stop();
      wheel.at(new Date(), CALLBACKS[0]).unref();
      wheel.every(1, CALLBACKS[0], { count: 2 });
    }
    while (wheel.size > 0) await new Promise((resolve) => setTimeout(resolve, 5));
  }
  if (typeof subject === "string") return PEERS[subject]();
  return onWheel(new Kind({ tickMs: TICK_MS, ...subject }));
}

export function starter(peer: Peer, delay: (i: number) => number): (i: number) => unknown {
  return (i) => peer.start(delay(i), CALLBACKS[i & 3], DATA[i & 7]);
}

/** Nanoseconds for one operation, and for one clock read in the same process. */
export interface Cost {
  ns: number;
  clockNs: number;
}

export function clockReadNs(pause?: () => void): Promise<number> {
  const sum = new Float64Array(1); // or V8 would drop the half of the work that builds the number
  return steadyNs(
    BATCH,
    () => {
      for (let i = 0; i < BATCH; i++) sum[0] += performance.now();
    },
    100,
    pause,
  );
}

export async function operation(
  subject: Subject,
  name: Operation,
  pending: number,
  pause?: () => void,
): Promise<Cost> {
  const peer = await prepare(subject), start = starter(peer, delays());
  const handles = Array.from({ length: pending }, (_, i) => start(i));
  const stride = name === "reset at random" ? 618_033 % pending : 1;
  const step = name === "schedule and stop"
    ? (i: number): void => peer.stop(start(i))
    : name !== "churn" && peer.reset
    ? (_: number, at: number): void => peer.reset!(handles[at])
    : (i: number, at: number): void => {
      peer.stop(handles[at]);
      handles[at] = start(i);
    };
  let done = 0, position = 0;
  const batch = (): void => {
    let at = position;
    for (let i = done, end = done + BATCH; i < end; i++) {
      step(i, at);
      if ((at += stride) >= pending) at = pending && at - pending;
    }
    [done, position] = [(done + BATCH) & 0xfffffff, at];
  };
  const before = await clockReadNs(pause), ns = await steadyNs(BATCH, batch, 1550, pause);
  return { ns, clockNs: (before + await clockReadNs(pause)) / 2 };
}
