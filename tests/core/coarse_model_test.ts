// A coarse wheel promises a window and not an instant, so random programs are held to its rules.

import assert from "node:assert/strict";
import fc from "fast-check";
import { assertWheelValid } from "@tickwheel/tickwheel/testing";
import { programs } from "../support/programs.ts";
import { crowd, FEW_TIMERS, setup } from "../support/setup.ts";

const SLACK = 1e-3; // rounding, at times near 2^40

function check(program, { now, tickMs, maxBatch, linger, others = 0 }) {
  const { clock, wheel } = setup({ now, tickMs, maxBatch, linger, coarse: true });
  crowd(wheel, others);
  const timers = [], armings = new Map(), log = [];
  let fuel = 100, stalled = 0, inCallback = false, lastDeadline = -Infinity;

  function armed(timer, ms) {
    const refused = wheel.closed && !timer.pending;
    if (refused) armings.delete(timer);
    else armings.set(timer, { due: clock.now() + Math.max(ms, 0), stalled });
    timer.data.ms = ms;
  }
  function fired(timer, reason) {
    const arming = armings.get(timer);
    assert.ok(armings.delete(timer), "a timer fired that was not armed");
    log.push([timers.indexOf(timer), clock.now(), reason]);
    if (reason === "due") {
      const late = clock.now() - arming.due;
      assert.ok(late >= 0 && timer.deadline <= clock.now(), "early");
      assert.ok(late <= 2 * tickMs + stalled - arming.stalled + SLACK, `${late} ms late`);
      assert.ok(timer.deadline >= lastDeadline, "out of order");
      lastDeadline = timer.deadline;
    }
    const outer = inCallback;
    inCallback = true;
    if (fuel-- > 0) timer.data.inner.forEach(perform);
    inCallback = outer;
  }
  const ops = {
    after({ ms, inner }) {
      timers.push(wheel.after(ms, fired, { inner }));
      armed(timers.at(-1), ms);
    },
    every: ({ ms, count, missed }) => void wheel.every(ms, () => {}, { count, missed }),
    stop: (_, timer) => timer && assert.equal(timer.stop(), armings.delete(timer)),
    reset({ ms }, timer) {
      if (!timer) return;
      assert.equal(timer.reset(ms), armings.has(timer));
      armed(timer, ms ?? timer.data.ms);
    },
    stall: ({ ms }) => (clock.stall(ms), stalled += ms),
    advance: ({ ms }) => clock.advance(ms),
    shutdown({ pending }) {
      for (const timer of wheel.shutdown({ pending })) {
        assert.ok(!timer.data || pending === "cancel" && armings.delete(timer));
      }
    },
  };
  function perform(step) {
    try {
      ops[step.op](step, timers[step.target % timers.length]);
    } catch (error) {
      if (error.name !== "WheelClosedError") throw error;
    }
    assertWheelValid(wheel);
    if (inCallback) return;
    assert.deepEqual(timers.map(({ pending }) => pending), timers.map((t) => armings.has(t)));
  }
  program.forEach(perform);
  clock.runAll();
  assert.deepEqual([...armings.values()].filter(({ due }) => due < Infinity), []);
  return log;
}

for (const tickMs of [0.1, 1, 5, 1000]) {
  Deno.test(`coarse timers fire once, in order and within two ticks, at ${tickMs} ms a tick`, () => {
    const settings = fc.record({
      now: fc.tuple(fc.constantFrom(0, 2 ** 32, 2 ** 40), fc.nat(60)).map(([a, b]) => a + b - 40),
      tickMs: fc.constant(tickMs),
      maxBatch: fc.constantFrom(1, 3, 10_000),
    });
    fc.assert(
      fc.property(programs(tickMs), settings, (program, settings) => {
        assert.deepEqual(check(program, settings), check(program, settings));
        check(program, { ...settings, linger: true });
        check(program, { ...settings, linger: true, others: FEW_TIMERS - 2 });
      }),
      { seed: 2026, numRuns: 150 },
    );
  });
}
