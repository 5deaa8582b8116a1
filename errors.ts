/** Thrown when a timer is scheduled on a wheel that already holds `maxPending` of them. */
export class WheelFullError extends Error {
  /** Always `"WheelFullError"`. */
  override name = "WheelFullError";
}

/**
 * Thrown when a timer is scheduled after a cancelling shutdown. It is also the reason with which
 * promises reject and signals abort when their wheel shuts down.
 */
export class WheelClosedError extends Error {
  /** Always `"WheelClosedError"`. */
  override name = "WheelClosedError";

  /** Creates the error. The default message says that the wheel has shut down. */
  constructor(message = "The wheel has shut down", options?: ErrorOptions) {
    super(message, options);
  }
}
