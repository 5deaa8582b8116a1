/** The reason of a timeout, of the same class and name as that of `AbortSignal.timeout`. */
export function timeoutError(): DOMException {
  return new DOMException("Signal timed out.", "TimeoutError");
}
