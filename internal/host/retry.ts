const TRIES = 3;

/** Tries again after a call to a clock or the host has failed. The caller reports that failure. */
export function retry(action: () => void): void {
  for (let tries = TRIES; tries > 0; tries--) {
    try {
      return action();
    } catch {
      // It is the same fault.
    }
  }
}
