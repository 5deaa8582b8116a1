// The `replay` of `simulate`. Users keep these strings, so each version must be read for ever.
//
// Version 1 is `v1:<maxSlowdown>:<seed>:<faults>:<check>`, as in "v1:10:0:s0=31,l4=20:1k9z0a".
//
// - The seed is that of `Math.random` and `clock.random`.
// - A fault is a letter, the number of what it strikes, and its size. simulate_faults.ts says how
//   things are numbered, and what each fault does to them. That is part of the format.
// - The check is the 32-bit FNV-1a hash of all before its colon, in base 36.

import { refuse } from "../../internal/helpers/check.ts";
import type { Choice, FaultKind } from "./history.ts";

/** All that makes one run of `simulate`. */
export interface Replay {
  maxSlowdown: number;
  seed: number;
  choices: Choice[];
}

const LETTERS: Partial<Record<FaultKind, string>> = {
  slow: "s",
  microtasks: "m",
  late: "l",
  early: "e",
  creep: "c",
  forward: "f",
  back: "b",
};

export function formatReplay({ maxSlowdown, seed, choices }: Replay): string {
  const faults = choices.map(({ kind, at, size }) => `${LETTERS[kind]}${at}=${size}`);
  const body = `v1:${maxSlowdown}:${seed}:${faults.join()}`;
  return `${body}:${checkOf(body)}`;
}

export function parseReplay(text: string): Replay {
  if (typeof text !== "string") refuse("replay", "a string", text);
  const version = text.match(/^v(\d+):/)?.[1] ?? "1";
  if (version !== "1") {
    throw new RangeError(
      `replay is of the unknown version ${version}: a later tickwheel may have made it, and this ` +
        `one reads version 1. Received ${JSON.stringify(text)}`,
    );
  }
  const [, maxSlowdown, seed, faults = ""] = text.split(":");
  const choices = [...faults.matchAll(/([a-z])(\d+)=(\d+)/g)].map(([, letter, at, size]) => ({
    kind: (Object.keys(LETTERS) as FaultKind[]).find((kind) => LETTERS[kind] === letter)!,
    at: Number(at),
    size: Number(size),
  }));
  const replay = { maxSlowdown: Number(maxSlowdown), seed: Number(seed), choices };
  if (formatReplay(replay) === text) return replay;
  throw new RangeError(
    "replay is damaged: copy the whole string from the failure's message. " +
      `Received ${JSON.stringify(text)}`,
  );
}

function checkOf(body: string): string {
  let hash = 0x811c9dc5;
  for (let i = 0; i < body.length; i++) hash = Math.imul(hash ^ body.charCodeAt(i), 0x01000193);
  return (hash >>> 0).toString(36);
}
