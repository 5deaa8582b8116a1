import assert from "node:assert/strict";
import { setup, setupByHand, throwing } from "../support/setup.ts";

const [first, second] = [new Error("first"), new Error("second")];

Deno.test("onError gets the error and its timer, and the batch goes on", () => {
  const seen = [];
  const { clock, wheel, log, note } = setup({ onError: (...args) => seen.push(args) });
  const timer = wheel.after(10, throwing(first));
  wheel.after(10, note("next"));
  clock.advance(10);
  assert.deepEqual(seen, [[first, timer]]);
  assert.deepEqual(log, ["next@10"]);
});

Deno.test("onError gets the rejection of an async callback", async () => {
  const seen = [];
  const { clock, wheel } = setup({ onError: (error, timer) => seen.push([error, timer.data]) });
  wheel.after(10, () => Promise.reject(first), "data");
  wheel.after(10, () => "not a promise");
  await clock.advanceAsync(10);
  assert.deepEqual(seen, [[first, "data"]]);
});

Deno.test("without onError, the wheel finishes the batch and sets its alarm before it throws", () => {
  const { clock, wheel, log, note } = setup();
  wheel.after(10, throwing(first));
  wheel.after(10, note("same tick"));
  wheel.after(20, note("later"));
  assert.throws(() => clock.advance(100), (error) => error === first);
  assert.deepEqual(log, ["same tick@10"]);
  clock.advance(10);
  assert.deepEqual(log, ["same tick@10", "later@20"]);
});

Deno.test("several errors of one batch come as an AggregateError, whatever was thrown", () => {
  const { clock, wheel } = setup();
  wheel.after(10, throwing(first));
  wheel.after(10, throwing(undefined));
  assert.throws(() => clock.advance(10), {
    name: "AggregateError",
    message: "2 callbacks threw",
    errors: [first, undefined],
  });
});

Deno.test("an error from onError itself is thrown after the batch", () => {
  const { clock, wheel, log, note } = setup({ onError: throwing(second) });
  wheel.after(10, throwing(first));
  wheel.after(10, note("next"));
  assert.throws(() => clock.advance(10), (error) => error === second);
  assert.deepEqual(log, ["next@10"]);
});

Deno.test("a repeating timer outlives its errors", () => {
  const times = [];
  const { clock, wheel } = setup({ onError: () => times.push(clock.now()) });
  wheel.every(10, throwing(first));
  clock.advance(30);
  assert.deepEqual(times, [10, 20, 30]);
});

Deno.test("a shutdown inside a batch loses none of the batch's errors", () => {
  const { clock, wheel } = setup();
  wheel.after(10, throwing(first));
  wheel.after(10, () => wheel.shutdown());
  wheel.after(20, throwing(second));
  assert.throws(() => clock.advance(10), { errors: [first, second] });
});

Deno.test("a clock that throws in a batch leaves the wheel working", () => {
  const { hand, wheel } = setupByHand();
  let fired = 0;
  wheel.at(new Date(10), () => fired++);
  const { wallNow } = wheel.clock;
  hand.now = 10;
  wheel.clock.wallNow = throwing(first);
  assert.throws(hand.ring, /first/);
  wheel.clock.wallNow = wallNow;
  assert.deepEqual([hand.ring(), fired], [true, 1]);
});

Deno.test("with no onError, the promise of an async callback is left to the host", () => {
  const { clock, wheel } = setup(), handlers = [];
  wheel.after(10, () => ({ then: (...args) => handlers.push(args) }));
  clock.advance(10);
  return Promise.resolve().then(() => assert.deepEqual(handlers, []));
});
