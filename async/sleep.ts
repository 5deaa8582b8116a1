import { present } from "../internal/helpers/protocols.ts";
import type { FireReason, Timer, Wheel } from "../mod.ts";
import { type AbortWatcher, unwatchAbort, watchAbort } from "./abort_watch.ts";
import { closedLater } from "./errors.ts";
import { isShared, signalIn, type WaitOptions, wheelIn } from "./options.ts";

/** Options for {@linkcode Sleep}. */
export type SleepOptions = Pick<WaitOptions, "wheel">;

/** Keeps a sleep alive for as long as someone holds a promise of it. */
const sleepOf = new WeakMap<Promise<void>, Sleep>();
/** Takes back the shutdown listener of a sleep that has been collected. */
let collected: FinalizationRegistry<() => void> | undefined;

interface Waiter extends AbortWatcher {
  promise: Promise<void>;
  resolve(outcome?: Promise<never>): void;
  reject(reason: unknown): void;
}

/**
 * A timer to await, again and again. A waiter follows a reset, and a reset discards an expiry that
 * no waiter has yet seen.
 *
 * Dispose of a sleep when you are done with it, which stops it. Until then, the wheel keeps a stopped
 * sleep that has a waiter, so that a shutdown can reject the waiter.
 *
 * @example Ping a connection that has gone quiet
 * ```ts
 * import { Sleep } from "@tickwheel/tickwheel/async";
 *
 * async function keepAlive(socket: WebSocket, signal: AbortSignal): Promise<void> {
 *   using quiet = new Sleep(15_000);
 *   socket.addEventListener("message", () => quiet.reset(), { signal });
 *   for (;;) {
 *     await quiet.wait({ signal });
 *     socket.send("ping");
 *     quiet.reset();
 *   }
 * }
 * ```
 */
export class Sleep implements Disposable {
  readonly #wheel: Wheel;
  readonly #timer: Timer;
  /** Waits with one signal share a waiter, so that those which lost a race do not pile up. */
  readonly #waiters = new Map<AbortSignal | undefined, Waiter>();
  #expired = false;
  #disposed = false;
  #unwatchShutdown: (() => void) | undefined;

  /**
   * Starts the time, or without `ms` starts stopped.
   *
   * @throws As `Wheel.after` does, except on a closed wheel.
   */
  constructor(ms?: number, options: SleepOptions = {}) {
    this.#wheel = wheelIn(options);
    this.#timer = this.#wheel.timer((_, reason) => this.#fired(reason));
    if (ms !== undefined) this.reset(ms);
  }

  /** Whether the time has run out since the last reset. */
  get expired(): boolean {
    return this.#expired;
  }

  /**
   * Resolves when the sleep is expired: at once if it already is. While it is stopped, this waits
   * for a reset and then for that to run out.
   *
   * @throws The signal's reason if it aborts, or a `WheelClosedError` if the wheel shuts down.
   */
  wait(options: Pick<WaitOptions, "signal"> = {}): Promise<void> {
    const signal = signalIn(options);
    if (signal?.aborted) return Promise.reject(signal.reason);
    if (this.#expired) return Promise.resolve();
    if (this.#wheel.closed) return closedLater();
    return (this.#waiters.get(signal) ?? this.#addWaiter(signal)).promise;
  }

  /** Starts the time again, by default with the last delay. Returns whether it was running. */
  reset(ms?: number): boolean {
    const wasPending = !this.#wheel.closed && this.#timer.reset(ms);
    this.#expired = false;
    this.#setDisposed(false);
    return wasPending;
  }

  /** Stops the time, and returns whether it was running. Waiters go on waiting. */
  stop(): boolean {
    const wasPending = this.#timer.stop();
    this.#watchShutdown();
    return wasPending;
  }

  /** Like `stop()`, but the wheel no longer keeps the sleep for the sake of its waiters. */
  [Symbol.dispose](): void {
    this.#setDisposed(true);
    this.stop();
  }

  #fired(reason: FireReason): void {
    if (reason === "shutdown") return this.#rejectAll();
    this.#expired = true;
    // A later callback of this batch may still reset it.
    Promise.resolve().then(() => {
      if (this.#expired) this.#waiters.forEach((_, signal) => this.#take(signal).resolve());
      else if (this.#wheel.closed) this.#rejectAll();
    });
  }

  #rejectAll(): void {
    this.#waiters.forEach((_, signal) => this.#take(signal).resolve(closedLater()));
  }

  #addWaiter(signal: AbortSignal | undefined): Waiter {
    let resolve!: Waiter["resolve"];
    let reject!: Waiter["reject"];
    const promise = new Promise<void>((...settlers) => [resolve, reject] = settlers);
    const aborted = (): void => this.#take(signal).reject(signal!.reason);
    const waiter = { promise, resolve, reject, aborted };
    this.#waiters.set(signal, waiter);
    if (signal) watchAbort(signal, waiter);
    this.#watchShutdown();
    return waiter;
  }

  #take(signal: AbortSignal | undefined): Waiter {
    const waiter = this.#waiters.get(signal)!;
    this.#waiters.delete(signal);
    if (signal) unwatchAbort(signal, waiter);
    if (this.#waiters.size === 0) this.#stopWatching();
    return waiter;
  }

  #setDisposed(disposed: boolean): void {
    if (disposed !== this.#disposed) this.#stopWatching();
    this.#disposed = disposed;
  }

  #stopWatching(): void {
    this.#unwatchShutdown?.();
    this.#unwatchShutdown = undefined;
  }

  /** With no timer pending, the wheel would not tell the waiters of its shutdown. */
  #watchShutdown(): void {
    if (this.#timer.pending || this.#expired || this.#waiters.size === 0) return;
    if (isShared(this.#wheel)) return; // it would only keep an abandoned waiter for ever
    if (this.#disposed) {
      for (const { promise } of this.#waiters.values()) {
        sleepOf.set(promise, this);
        promise.catch(() => {}); // or the collector would decide whether an error goes uncaught
      }
    }
    this.#unwatchShutdown ??= this.#disposed
      ? Sleep.#listenWeakly(this)
      : Sleep.#listen(this.#wheel, () => this);
  }

  static #listen(wheel: Wheel, find: () => Sleep | undefined): () => void {
    return wheel.onShutdown((pending) => {
      const sleep = find();
      if (sleep && pending === "fire") sleep.#rejectAll();
    });
  }

  static #listenWeakly(sleep: Sleep): () => void {
    const reference = new WeakRef(sleep);
    const unlisten = Sleep.#listen(sleep.#wheel, () => reference.deref());
    collected ??= new FinalizationRegistry((unlisten) => unlisten());
    collected.register(sleep, unlisten, reference);
    return () => {
      collected!.unregister(reference);
      unlisten();
    };
  }
}

present(Sleep.prototype, "Sleep", ["expired"]);
