// What the programs in this folder share. Each has a race, and a twin in which it is mended.

/** Marks the reply of a mock that has no timer. Under `explore` it is `clock.vary`. */
export type Vary = <T>(promise: Promise<T>, label: string) => Promise<T>;

/** Runs a program against its mocks, and throws if the outcome is wrong. */
export type Scenario = (vary: Vary) => Promise<void>;

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
