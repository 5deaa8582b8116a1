import { Wheel } from "@tickwheel/tickwheel";
import { delay } from "@tickwheel/tickwheel/async";
import { explore } from "@tickwheel/tickwheel/testing";

/** What one program with every kind of timer sees under each of six seeds. */
export async function traces(alsoDo = () => {}) {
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
  }, { runs: 6, seed: 41 });
  return traces;
}
