import assert from "node:assert/strict";
import { Wheel } from "@tickwheel/tickwheel";
import { debounce, delay, interval, Sleep, timeoutSignal } from "@tickwheel/tickwheel/async";
import { withTimeout } from "@tickwheel/tickwheel/edge";
import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
import { assertWheelValid, explore, FakeClock } from "@tickwheel/tickwheel/testing";
import { rulesOf } from "../../wheel.ts";
import { outputOf } from "../support/process.ts";
import { follow, HOUR, never, noop, realSleep, setup, setupByHand } from "../support/setup.ts";

const COARSE = { coarse: true, tickMs: 5 };

Deno.test("after, reset and stop read no clock, on an empty wheel or a busy one", () => {
  const clock = new FakeClock(), wheel = new Wheel({ ...COARSE, clock });
  for (let round = 0; round < 3; round++) {
    clock.now = clock.wallNow = () => assert.fail("the clock was read");
    wheel.after(10, noop).stop();
    const timer = wheel.after(HOUR, noop);
    for (const ms of [undefined, 2 * HOUR, HOUR / 2]) assert.equal(timer.reset(ms), true);
    delete clock.now, delete clock.wallNow;
    clock.advance(7);
  }
  assert.equal(wheel.size, 3);
});

Deno.test("a delay starts at the next wake-up, which comes within a tick", () => {
  const { clock, wheel, log, note } = setup(COARSE);
  wheel.after(10, note("first"));
  clock.advance(1);
  const second = wheel.after(10, note("second"));
  assert.equal(second.deadline, 15);
  clock.advance(100);
  wheel.after(7, note("alone"));
  clock.runAll();
  assert.deepEqual(log, ["first@10", "second@15", "alone@110"]);
});

Deno.test("a blocked loop puts off a delay that was set just before, or in it", () => {
  const { clock, wheel, log, note } = setup(COARSE), old = wheel.after(50, note("reset"));
  clock.advance(1);
  wheel.after(10, note("before"));
  clock.stall(40);
  old.reset();
  clock.stall(59);
  clock.runAll();
  assert.deepEqual(log, ["before@110", "reset@150"]);
});

Deno.test("a reset to later or to sooner takes effect, and timers() is in firing order", () => {
  const { clock, wheel, log, note } = setup(COARSE);
  const [later, sooner, same] = ["later", "sooner", "same"].map((name) =>
    wheel.after(1000, note(name), name)
  );
  clock.advance(500);
  assert.deepEqual([later.reset(2000), sooner.reset(100), same.reset()], [true, true, true]);
  assert.deepEqual(wheel.timers().map(({ data }) => data), ["sooner", "same", "later"]);
  clock.runAll();
  assert.deepEqual(log, ["sooner@600", "same@1500", "later@2500"]);
});

Deno.test("the wheel wakes only for a tick in which something was set or is due", () => {
  const { clock, wheel } = setup(COARSE);
  wheel.after(HOUR, noop);
  clock.advance(2 * HOUR);
  assert.equal(wheel.stats().wakeups, 2);
  wheel.after(HOUR, noop).stop();
  assert.equal(clock.next(), false);
  assert.deepEqual([wheel.stats().wakeups, wheel.stats().droppedTicks], [2, 0]);
});

Deno.test("the alarm keeps the process alive only for a ref'd timer, across resets", () => {
  const { hand, wheel } = setupByHand(COARSE), timer = wheel.after(100, noop).unref();
  hand.ring();
  timer.reset();
  timer.reset();
  assert.deepEqual(hand.settings.at(-1), [5, false]);
  timer.ref();
  assert.deepEqual(hand.settings.at(-1), [5, true]);
});

Deno.test("one wake-up files only so many timers again", () => {
  const { hand, wheel } = setupByHand(COARSE), count = 100_000;
  for (let i = 0; i < count; i++) wheel.after(HOUR, noop);
  wheel.after(HOUR - 1000, noop).stop();
  hand.ring();
  hand.now = HOUR - 1000;
  hand.ring();
  assert.deepEqual(hand.settings.at(-1), [HOUR - 1000, true]);
  for (let rings = 0; rings < 20; rings++) hand.ring();
  assert.deepEqual(hand.settings.at(-1), [HOUR, true]);
});

Deno.test("what is due fires at its first wake-up, however many timers are new", () => {
  for (const delays of [[HOUR], [6, 30, 1000, HOUR]]) {
    const { hand, wheel } = setupByHand(COARSE);
    let firedAt;
    wheel.after(20, () => firedAt = hand.now);
    for (; hand.now <= 20; hand.now += 5) {
      hand.ring();
      if (hand.now < 10 && delays.length > 1) continue;
      for (let i = 0; i < 20_000; i++) wheel.after(delays[i % delays.length], noop);
    }
    assert.equal(firedAt, 20);
  }
});

Deno.test("filing keeps up with a flood, though a short timer makes each list be filed early", () => {
  const { hand, wheel } = setupByHand(COARSE), lateness = [], floods = [];
  for (; hand.now < 600; hand.now += 10) {
    hand.ring();
    wheel.after(20, (timer) => lateness.push(hand.now - timer.deadline));
    wheel.after(70, noop);
    floods.push(Array.from({ length: 20_000 }, () => wheel.after(250, noop)));
    if (floods.length > 20) floods.shift().forEach((timer) => timer.stop());
  }
  // A big slot takes a few wake-ups to cascade, as on an exact wheel. Then the wheel has caught up.
  assert.ok(lateness.filter((ms) => ms === 0).length > 25, `${lateness}`);
  assert.ok(Math.max(...lateness) <= 80, `${lateness}`);
});

Deno.test("on the real clock, a flood of new timers does not starve one that is due", async () => {
  const wheel = new Wheel(COARSE), timer = wheel.after(20, noop);
  await realSleep(10);
  let turnsLate = 0;
  for (const due = timer.deadline; timer.pending && turnsLate < 20; await realSleep(0)) {
    for (let i = 0; i < 20_000; i++) wheel.after(HOUR, noop);
    if (performance.now() > due + 2) turnsLate++;
  }
  wheel.shutdown({ pending: "cancel" });
  assert.ok(turnsLate < 4, `${turnsLate} turns late`);
});

Deno.test("a stall between a call and the next wake-up shows as lag, and idle time does not", () => {
  for (const others of [0, 1]) {
    const { clock, wheel } = setup(COARSE);
    if (others) wheel.after(HOUR, noop);
    clock.advance(60_000);
    wheel.after(100, noop);
    clock.advance(1000);
    assert.equal(wheel.stats().maxLagMs, 0);
    wheel.after(100, noop);
    clock.stall(5000);
    clock.advance(0);
    assert.equal(wheel.stats().maxLagMs, 5000);
  }
});

Deno.test("the deadline of a timer that has stopped or fired stays as it was", () => {
  for (const waitMs of [0, 1, 50, 200]) {
    const { clock, wheel } = setup(COARSE), timer = wheel.after(100, noop);
    if (waitMs > 0) clock.advance(waitMs);
    timer.stop();
    assert.equal(timer.deadline, 100);
    clock.advance(5000);
    assert.equal(timer.deadline, 100);
    wheel.after(10, noop);
    clock.runAll();
    assert.equal(timer.deadline, 100);
  }
});

Deno.test("a shutdown fires in order of due time, whatever is filed where", () => {
  const { clock, wheel, log, note } = setup(COARSE), putOff = wheel.after(10, note("put off"));
  clock.advance(1);
  putOff.reset(300);
  wheel.after(200, note("new"));
  wheel.after(100, note("newer"));
  wheel.shutdown();
  putOff.reset();
  clock.advance(0);
  assert.deepEqual(log.map((line) => line.split("@")[0]), ["newer", "new", "put off", "put off"]);
  assert.equal(clock.now(), 1);
});

Deno.test("under install(), a reset takes a real timer on to fake time", () => {
  using wheel = new Wheel(COARSE);
  const clock = new FakeClock(), times = [];
  const timer = wheel.after(HOUR, () => times.push(clock.now()));
  using _ = clock.install();
  timer.reset();
  assertWheelValid(wheel);
  clock.runAll();
  assert.deepEqual(times, [HOUR]);
});

Deno.test("under explore's faults each timer fires once, and none early", () =>
  explore((clock) => {
    const wheel = new Wheel({ ...COARSE, clock }), due = [];
    const fired = ({ data }) => {
      assert.ok(clock.now() >= due[data]);
      due[data] = NaN;
    };
    const timers = Array.from({ length: 12 }, (_, i) => wheel.timer(fired, i));
    for (let step = 0; step < 60; step++) {
      const ms = step * 37 % 200;
      timers[step % 12].reset(ms);
      due[step % 12] = clock.now() + ms;
      clock.advance(step % 7);
      assertWheelValid(wheel);
    }
    clock.runAll();
    assert.ok(due.every(Number.isNaN));
  }));

Deno.test("each entry point works on a coarse wheel", async () => {
  const { clock, wheel, log, note } = setup(COARSE), options = { wheel };
  delay(10, options).then(note("delay"));
  new Sleep(20, options).wait().then(note("sleep"));
  timeoutSignal(30, options).signal.onabort = note("signal");
  debounce(note("debounce"), 40, options)();
  new TaskScheduler(options).after(50, note("task"));
  const response = withTimeout(never, { ms: 60, wheel })(new Request("http://localhost/"));
  const status = follow(clock, response.then(({ status }) => status)), dueTimes = [];
  await clock.run(async () => {
    for await (const due of interval(25, options)) if (dueTimes.push(due) === 4) break;
  });
  assert.deepEqual(log, ["delay@10", "sleep@20", "signal@30", "debounce@40", "task@50"]);
  assert.deepEqual([status.text, dueTimes], ["504@60", [25, 50, 75, 100]]);
});

Deno.test("a delay starts at once on a wheel that has emptied, and else on the next tick", () => {
  const { clock, wheel } = setup(COARSE), first = wheel.after(HOUR, noop);
  clock.advance(1);
  const repeat = wheel.every(HOUR, noop), second = wheel.after(14, noop);
  assert.equal(second.deadline, 20);
  for (const timer of [first, repeat, second]) timer.stop();
  assert.equal(wheel.after(14, noop).deadline, 15);
});

Deno.test("a repeat is reset as on any wheel, and a shutdown callback's reset stops a timer", () => {
  const { clock, wheel, log, note } = setup(COARSE), repeat = wheel.every(100, noop);
  clock.advance(50);
  wheel.after(10, () => log.push(other.deadline, other.reset()));
  const other = wheel.after(20, note("other"));
  repeat.reset();
  assert.equal(repeat.deadline, 150);
  wheel.shutdown();
  assert.deepEqual([log, wheel.size], [[70, true], 0]);
});

// The next two look inside, since they are about work that must be left undone.

Deno.test("a reset to the same delay, after the tick's first, skips the checks of a delay", () => {
  for (const wheel of [setup(COARSE).wheel, new Wheel(COARSE)]) {
    const timer = wheel.after(HOUR, noop);
    rulesOf(wheel).checkDelay = () => assert.fail("it took the long way");
    assert.deepEqual([timer.reset(), timer.reset(HOUR), timer.stop()], [true, true, true]);
  }
});

Deno.test("a reset to no sooner leaves the timer in its slot", () => {
  const { clock, wheel } = setup(COARSE), timer = wheel.after(1000, noop);
  for (const ms of [1000, 2000]) {
    clock.advance(100);
    const slot = timer.next;
    timer.reset(ms);
    assert.ok(timer.next === slot && slot.earliest === 200);
  }
});

// The rest need real time, since they are about the host's event loop and its collector.

Deno.test("on the real clock no timer is early, though the loop was blocked", async () => {
  const wheel = new Wheel(COARSE), waits = [];
  for (let i = 0; i < 20; i++) {
    await delay(1);
    for (const end = performance.now() + i % 4 * 4; performance.now() < end;);
    const due = performance.now() + 12;
    waits.push(new Promise((done) => wheel.after(12, () => done(performance.now() >= due))));
  }
  assert.deepEqual(new Set(await Promise.all(waits)), new Set([true]));
});

Deno.test("a stopped timer is let go, be it new, filed or put off, and the process exits", async () => {
  const output = await outputOf(`
    const wheel = new Wheel({ coarse: true }), pause = () => new Promise((done) => setTimeout(done, 9));
    const hour = () => wheel.after(3_600_000, () => {});
    hour().unref();
    let timers = [hour(), hour()];
    await pause();
    timers[0].reset();
    timers.push(hour());
    const refs = timers.map((timer) => (timer.stop(), new WeakRef(timer)));
    timers = undefined;
    await pause();
    heapUsed();
    console.log(refs.filter((ref) => ref.deref()).length);`);
  assert.equal(output, "0");
});

Deno.test("the first wake-up of all counts its lateness", () => {
  const { clock, wheel } = setup(COARSE);
  wheel.after(100, noop);
  clock.stall(5000);
  clock.advance(0);
  assert.equal(wheel.stats().maxLagMs, 5000);
});

Deno.test("a stopped timer keeps the deadline that was last read, and one that fires has the true one", () => {
  const { clock, wheel } = setup(COARSE);
  const [stopped, unread, fired] = [100, 100, 10].map((ms) => wheel.after(ms, noop));
  assert.deepEqual([stopped.deadline, fired.deadline], [100, 10]);
  clock.stall(50);
  clock.advance(0);
  stopped.stop();
  unread.stop();
  clock.runAll();
  assert.deepEqual([stopped.deadline, unread.deadline, fired.deadline], [100, 150, 60]);
});

Deno.test("reading a deadline changes neither the one after a reset nor the order at a shutdown", () => {
  const { clock, wheel, log, note } = setup(COARSE), timer = wheel.after(100, noop);
  assert.equal(timer.deadline, 100);
  clock.stall(500);
  timer.reset();
  clock.advance(10);
  timer.stop();
  const [first] = ["a", "b", "c"].map((name) => wheel.after(100, note(name)));
  assert.deepEqual([timer.deadline, first.deadline], [600, 610]);
  wheel.shutdown();
  assert.deepEqual(log.map((line) => line[0]), ["a", "b", "c"]);
});

Deno.test("the clock may be set back between two uses, whatever kind of timer comes first", () => {
  for (const kind of ["after", "every"]) {
    const { hand, wheel } = setupByHand(COARSE);
    hand.now = 10_000;
    const first = wheel.after(HOUR, noop);
    hand.ring();
    wheel.after(HOUR, noop).stop();
    first.stop();
    hand.now = 0;
    wheel[kind](1000, noop);
    assert.equal(wheel.after(10, noop).deadline, 10);
  }
});

Deno.test("timers that were put off from the present tick are filed over several wake-ups", () => {
  const { hand, wheel } = setupByHand(COARSE);
  const timers = Array.from({ length: 20_000 }, () => wheel.after(50, noop));
  hand.ring();
  hand.now = 25;
  for (const timer of timers) timer.reset();
  hand.ring();
  hand.now = 50;
  const alarms = [0, 1].map(() => (hand.ring(), hand.settings.at(-1)[0]));
  assert.deepEqual(alarms, [50, 75]);
});

Deno.test("an interval keeps its period among new timers, though the clock has run backwards", () => {
  const { hand, wheel } = setupByHand(COARSE);
  hand.now = 1000;
  const first = wheel.after(HOUR, noop);
  hand.ring();
  for (let i = 0; i < 3; i++) wheel.after(HOUR, noop);
  first.stop();
  hand.now = 500;
  assert.equal(wheel.every(10, noop).deadline, 510);
});

Deno.test("with a snapshot, a coarse wheel still reads no clock", () => {
  const { wheel } = setupByHand({ ...COARSE, snapshot: () => (run) => run() });
  wheel.clock.now = () => assert.fail("the clock was read");
  assert.equal(wheel.after(10, noop).stop(), true);
});
