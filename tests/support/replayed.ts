import { Wheel } from "@tickwheel/tickwheel";
import { deadline, delay } from "@tickwheel/tickwheel/async";
import { explore } from "@tickwheel/tickwheel/testing";

/** What one program with every kind of timer sees under each of six seeds. */
export async function traces(alsoDo = () => {}, options = {}) {
  const traces = [];
  await explore(async (clock) => {
    using _ = clock.install();
    const wheel = new Wheel(), log = [];
    const note = (name) => () => (alsoDo(clock), void log.push(name + clock.now()));
    const idle = wheel.after(900, note("idle"));
    wheel.every(250, () => (note("every")(), idle.reset()), { count: 4 });
    wheel.at(new Date(clock.wallNow() + 40_000), note("at"));
    wheel.after(70_000, note("far"));
    wheel.after(300, note("stopped")).stop();
    setTimeout(note("host"), 600);
    AbortSignal.timeout(1200).onabort = note("signal");
    delay(450, { wheel }).then(note("delay"));
    await clock.runAllAsync();
    traces.push(log.join(" "));
  }, { runs: 6, seed: 41, ...options });
  return traces;
}

const MOVES = [
  (clock) => clock.runAll(),
  (clock) => clock.runAllAsync(),
  (clock) => clock.advance(3000),
  (clock) => clock.advanceAsync(3000),
  (clock) => clock.run(() => delay(2000)),
];

/**
 * What 300 programs see, each under a seed of its own. It uses only what the first release has, so
 * it can be run in a checkout of any release.
 */
export async function manyTraces() {
  const traces = [];
  await explore(async (clock) => {
    using _ = clock.install();
    let state = traces.length + 1;
    const below = (limit) => (state = state * 48271 % 2147483647) % limit;
    const wheels = [new Wheel(), new Wheel({ tickMs: 5 })];
    const log = [];
    const starts = [
      (ms, note) => setTimeout(note, ms),
      (ms, note) => AbortSignal.timeout(ms).onabort = note,
      (ms, note, wheel) => wheel.after(ms, note),
      (ms, note, wheel) => wheel.after(ms, note).reset(2 * ms),
      (ms, note, wheel) => wheel.after(ms, note).stop(),
      (ms, note, wheel) => wheel.every(ms + 200, note, { count: 3 }),
      (ms, note, wheel) => wheel.at(new Date(clock.wallNow() + ms), note),
      (ms, note, wheel) => wheel.after(ms, () => wheel.after(ms, note)),
      (ms, note, wheel) => delay(ms, { wheel }).then(note),
      (ms, note, wheel) => deadline(new Promise(() => {}), ms, { wheel }).catch(note),
    ];
    for (let id = 0; id < 8; id++) {
      const note = () => void log.push(`${id}@${clock.now()}`);
      starts[below(starts.length)](1 + below(900), note, wheels[below(2)]);
    }
    await MOVES[traces.length % MOVES.length](clock);
    await clock.runAllAsync();
    traces.push(`${log.join(" ")} end@${clock.now()}`);
  }, { runs: 300 });
  return traces;
}
