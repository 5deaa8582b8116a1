/** A wheel and its clock in one, written straight from the guarantees on a plain sorted list. */
export class Model {
  #list = [];
  #now;
  #tickMicros;
  #closed;
  #callback; // the reason of the running callback, if one is running

  constructor(now, tickMs) {
    this.#now = now;
    this.#tickMicros = tickMs * 1000;
  }

  now = () => this.#now;
  timers = () => [...this.#list];
  after = (ms, callback) => this.#make(ms, callback);
  every = (ms, callback, repeat) => this.#make(ms, callback, repeat);

  stall(ms) {
    this.#now = toMicros(this.#now + ms);
  }

  advance(ms) {
    const target = toMicros(this.#now + ms);
    while (this.#list[0]?.deadline <= target) {
      const timer = this.#list[0];
      this.#now = Math.max(this.#now, timer.deadline);
      timer.stop();
      if (timer.repeat && ++timer.fired < timer.repeat.count) this.#repeat(timer);
      this.#fire(timer);
    }
    this.#now = Math.max(this.#now, target);
  }

  shutdown({ pending }) {
    if (this.#closed) return [];
    this.#closed = pending;
    const stopped = this.#list.filter((timer) => pending === "cancel" || timer.repeat);
    stopped.forEach((timer) => timer.stop());
    while (this.#list.length > 0) this.#fire(this.#list.shift());
    return stopped;
  }

  #make(ms, callback, repeat) {
    const timer = { callback, repeat };
    timer.stop = () => {
      const index = this.#list.indexOf(timer);
      return index >= 0 && this.#list.splice(index, 1).length > 0;
    };
    timer.reset = (delay = timer.ms) => this.#arm(timer, delay);
    timer.reset(ms);
    return timer;
  }

  #arm(timer, ms) {
    if (this.#closed === "cancel") throw Object.assign(new Error(), { name: "WheelClosedError" });
    const wasPending = timer.stop();
    Object.assign(timer, { ms, start: this.#now, index: 1, fired: 0 });
    if (this.#closed && (this.#callback === "shutdown" || timer.repeat)) return wasPending;
    let tick = this.#tickAt(timer.repeat ? gridTime(timer) : this.#now + Math.max(ms, 0));
    if (this.#closed) tick = this.#tickAfterNow() - 1;
    this.#insert(timer, this.#callback ? Math.max(tick, this.#tickAfterNow()) : tick);
    return wasPending;
  }

  #repeat(timer) {
    timer.index++;
    // A period is missed only if its own tick has come.
    let horizon = this.#timeOf(this.#tickAfterNow() - 1);
    if (gridTime(timer) <= horizon && timer.repeat.missed !== "burst") {
      const delays = timer.repeat.missed === "delay" && timer.ms >= this.#timeOf(1);
      if (delays) timer.start = horizon = this.#now;
      timer.index = Math.floor((horizon - timer.start) / timer.ms) - 1;
      while (gridTime(timer) <= horizon) timer.index++;
    }
    this.#insert(timer, this.#tickAt(gridTime(timer)));
  }

  #fire(timer) {
    const outer = this.#callback;
    this.#callback = this.#closed ? "shutdown" : "due";
    timer.callback(timer, this.#callback);
    this.#callback = outer;
  }

  #insert(timer, tick) {
    timer.deadline = this.#timeOf(tick);
    this.#list.push(timer);
    this.#list.sort((a, b) => a.deadline - b.deadline || 0);
  }

  #timeOf(tick) {
    return tick * this.#tickMicros / 1000;
  }

  #tickAt(time) {
    let tick = Math.floor(time * 1000 / this.#tickMicros) - 2;
    while (this.#timeOf(tick) < time) tick++;
    return tick;
  }

  #tickAfterNow() {
    const tick = this.#tickAt(this.#now);
    return this.#timeOf(tick) > this.#now ? tick : tick + 1;
  }
}

const toMicros = (time) => Math.round(time * 1000) / 1000;
const gridTime = (timer) => toMicros(timer.start + timer.index * timer.ms);
