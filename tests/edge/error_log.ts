/** Collects what is given to `console.error`, until it is disposed of. */
export function captureErrorLog() {
  const original = console.error;
  const errors = [];
  console.error = (error) => errors.push(error);
  return { errors, [Symbol.dispose]: () => console.error = original };
}

/** Likewise for `console.warn`. */
export function captureWarnings() {
  const original = console.warn;
  const warnings = [];
  console.warn = (warning) => warnings.push(warning);
  return { warnings, [Symbol.dispose]: () => console.warn = original };
}
