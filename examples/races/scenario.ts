// What the programs in this folder share. Each has a race, and a twin in which it is mended.

/** The two ways in which a mock can take time. */
export interface Waits {
  /** Waits with `setTimeout`, or with `delay`. */
  sleep(ms: number): Promise<void>;
  /** Marks the reply of a mock that has no timer. Under `simulate` it is `clock.vary`. */
  vary<T>(promise: Promise<T>, label: string): Promise<T>;
}

/** Runs a program against its mocks, and throws if the outcome is wrong. */
export type Scenario = (waits: Waits) => Promise<void>;
