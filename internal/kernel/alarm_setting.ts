/** What wakes an engine. It rings at least once for each setting, and may be early or late. */
export interface Settable {
  set(time: number, keepAlive: boolean): void;
  clear(): void;
}

/** Remembers how an alarm is set, and passes on only a setting that has changed. */
export class AlarmSetting<A extends Settable = Settable> {
  /** `NaN` while there is no setting, or none that is known. */
  time = NaN;
  readonly target: A;
  #keepAlive = false;

  constructor(target: A) {
    this.target = target;
  }

  /** Sets the alarm, or for `NaN` clears it. */
  set(time: number, keepAlive: boolean): void {
    if (time === this.time && keepAlive === this.#keepAlive) return;
    this.time = NaN; // in case the alarm throws
    if (Number.isNaN(time)) this.target.clear();
    else this.target.set(time, keepAlive);
    this.time = time;
    this.#keepAlive = keepAlive;
  }
}
