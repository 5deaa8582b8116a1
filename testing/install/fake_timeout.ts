import { present } from "../../internal/helpers/protocols.ts";
import type { HostTimer } from "./host_timer.ts";

/** The handle of a fake timer, with the name and methods of Node's. */
export class Timeout {
  readonly #timer: HostTimer;
  #hasRef = true;

  constructor(timer: HostTimer) {
    this.#timer = timer;
    timer.receiver = this;
  }

  refresh(): this {
    this.#timer.refresh();
    return this;
  }

  close(): this {
    this.#timer.clear();
    return this;
  }

  ref(): this {
    this.#hasRef = true;
    return this;
  }

  unref(): this {
    this.#hasRef = false;
    return this;
  }

  hasRef(): boolean {
    return this.#hasRef;
  }

  [Symbol.toPrimitive](): number {
    return this.#timer.takeListedId();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

present(Timeout.prototype, "Timeout", []);
