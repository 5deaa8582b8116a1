import assert from "node:assert/strict";
import { timeoutSignal } from "@tickwheel/tickwheel/async";
import { setup, spyController } from "../support/setup.ts";

Deno.test("reset() puts the abort off, by the last delay if given none", () => {
  const { clock, wheel } = setup();
  const { signal, reset, stop } = timeoutSignal(10, { wheel });
  clock.advance(9);
  assert.equal(reset(20), true);
  clock.advance(19);
  assert.equal(reset(), true);
  clock.runAll();
  assert.ok(signal.reason instanceof DOMException);
  assert.deepEqual([clock.now(), String(signal.reason)], [48, "TimeoutError: Signal timed out."]);
  assert.deepEqual([reset(), stop(), wheel.size], [false, false, 0]);
});

Deno.test("stop() lets go of the parent, and reset() takes it up again", () => {
  const { wheel } = setup(), parent = spyController();
  const timeout = timeoutSignal(10, { wheel, signal: parent.signal });
  assert.deepEqual([timeout.stop(), parent.listeners.size], [true, 0]);
  assert.deepEqual([timeout.reset(), parent.listeners.size], [false, 1]);
  timeout.stop();
  parent.abort("reason");
  assert.equal(timeout.signal.aborted, false);
  timeout.reset();
  assert.deepEqual([timeout.signal.reason, wheel.size], ["reason", 0]);
});

Deno.test("a bad delay is refused, and changes nothing", () => {
  const { clock, wheel } = setup({ maxDelayMs: 100 });
  for (const ms of [NaN, null, undefined]) {
    assert.throws(() => timeoutSignal(ms, { wheel }), /ms must/);
  }
  assert.throws(() => timeoutSignal(1, { wheel: 5 }), /wheel must be a Wheel: received 5/);
  const timeout = timeoutSignal(10, { wheel });
  for (const ms of [null, 101]) assert.throws(() => timeout.reset(ms), /ms must/);
  timeout.reset();
  clock.advance(10);
  assert.equal(timeout.signal.aborted, true);
});

Deno.test("disposing of a timeoutSignal stops it", () => {
  const { wheel } = setup();
  timeoutSignal(10, { wheel })[Symbol.dispose]();
  assert.equal(wheel.size, 0);
});
