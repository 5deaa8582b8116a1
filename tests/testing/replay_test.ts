// The `replay` of `simulate`, which users keep.

import assert from "node:assert/strict";
import { Wheel } from "@tickwheel/tickwheel";
import { delay } from "@tickwheel/tickwheel/async";
import { simulate } from "@tickwheel/tickwheel/testing";
import { noop } from "../support/setup.ts";
import { errorOf, orderOf, outcomes, replayOf, sleep } from "./search_support.ts";

const clockFaults = ["early", "creep", "jump"];

/** What a program with each kind of wait sees. Stored replays depend on it, so it must not change. */
async function trace(clock) {
  const log = [], [start, date] = [clock.now(), Date.now()];
  const note = (name) => () => void log.push(name + (clock.now() - start));
  const beat = setInterval(note("beat"), 400);
  new Wheel().after(300, note("wheel"));
  AbortSignal.timeout(200).onabort = note("signal");
  await Promise.all([
    ...["a", "b"].map((id) => clock.vary(Promise.resolve(), id).then(note(id))),
    sleep(100).then(note("sleep")),
    delay(150).then(note("delay")),
    sleep(500).then(note("last")),
  ]);
  clearInterval(beat);
  const numbers = [Math.random(), clock.random()].map((number) => number.toFixed(3));
  return [...log, `wall${Date.now() - date}`, ...numbers].join(" ");
}

// Users keep these strings in their tests. Add to this list, and never change it.
const STORED = {
  "v1:10:0::1ivahqt":
    "a0 b0 sleep100 delay150 signal200 wheel300 beat400 last500 wall500 0.296 0.545",
  "v1:10:7:s2=120:1cp3itz":
    "a0 b0 delay150 signal200 sleep220 wheel300 beat400 last500 wall500 0.637 0.709",
  "v1:10:0:s2=99999:u6rlt2":
    "a0 b0 delay150 signal200 wheel300 beat400 last500 beat800 sleep1000 wall1000 0.296 0.545",
  "v1:10:0:s4=60:1ngbfxv":
    "a0 b0 sleep100 signal200 delay210 wheel300 beat400 last500 wall500 0.296 0.545",
  "v1:10:0:s8=5:1ek6etg":
    "b0 a5 sleep100 delay150 signal200 wheel300 beat400 last500 wall500 0.296 0.545",
  "v1:10:0:m8=2:olw3vj":
    "b0 a0 sleep100 delay150 signal200 wheel300 beat400 last500 wall500 0.296 0.545",
  "v1:10:0:l1=150,l3=70:1xnzv7e":
    "a0 b0 sleep100 delay150 signal200 wheel370 beat550 last550 wall550 0.296 0.545",
  "v1:10:0:e0=1,e2=1:bmegcj":
    "a0 b0 sleep99 delay150 signal199 wheel300 beat400 last500 wall500 0.296 0.545",
  "v1:10:0:c0=1000,c5=20:7lpnkd":
    "a0 b0 sleep100 delay170 signal200 wheel300 beat400 last500 wall500 0.296 0.545",
  "v1:2.5:4294967295:f0=60000,b6=45000,s1=200:16p55km":
    "a0 b0 sleep100 delay150 signal200 wheel300 last500 wall15500 0.058 0.479",
};

Deno.test("a stored replay gives the run that it always gave", async () => {
  for (const [replay, expected] of Object.entries(STORED)) {
    assert.deepEqual(await outcomes(trace, { replay }), [expected], replay);
  }
});

Deno.test("a failure's replay runs the test once, fails alike, and needs no other option", async () => {
  for (let seed = 1; seed <= 20; seed++) {
    let runs = 0;
    const test = async (clock) => {
      runs++;
      const seen = await trace(clock);
      if (seen.length % 5 === 0) throw new Error(`wrong\n${seen}`);
    };
    const error = await errorOf(simulate(test, { seed, clockFaults, maxSlowdown: 2.5 }));
    runs = 0;
    const replayed = await errorOf(simulate(test, { replay: replayOf(error) }));
    assert.deepEqual([runs, replayed.cause.message], [1, error.cause.message]);
    assert.equal(replayOf(replayed), replayOf(error));
  }
});

Deno.test("a replay is short, and passes once the bug is mended", async () => {
  const racy = async () => assert.equal(await orderOf(sleep(10), sleep(20)), "ab");
  const replay = replayOf(await errorOf(simulate(racy)));
  assert.match(replay, /^v1:10:0:s0=10:\w{1,7}$/);
  await simulate(() => sleep(10).then(() => sleep(10)), { replay });
});

Deno.test("a replay makes no wait slower than it may be, though the code has changed", async () => {
  const racy = async () => assert.equal(await orderOf(sleep(100), sleep(900)), "ab");
  const replay = replayOf(await errorOf(simulate(racy)));
  assert.deepEqual(await outcomes(() => orderOf(sleep(1), sleep(11)), { replay }), ["ab"]);
});

Deno.test("a replay with any character changed, lost or added is refused", async () => {
  const whole = Object.keys(STORED).at(-1);
  const damaged = ["", "seed 7", `"${whole}"`, `${whole} `];
  for (let at = 0; at < whole.length; at++) {
    const [before, after] = [whole.slice(0, at), whole.slice(at + 1)];
    damaged.push(before, before + after);
    if (at !== 1) damaged.push(before + (whole[at] === "7" ? "8" : "7") + after);
  }
  for (const replay of damaged) {
    await assert.rejects(simulate(noop, { replay }), /^RangeError: replay is (damaged|of the unk)/);
  }
  await assert.rejects(simulate(noop, { replay: whole.slice(0, -1) }), /replay is damaged/);
});

Deno.test("a replay of an unknown version is refused as that", async () => {
  await assert.rejects(
    simulate(noop, { replay: "v2:anything" }),
    /RangeError: .*unknown version 2/,
  );
});
