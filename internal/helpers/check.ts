// Argument checks. Each returns what it was given, or throws an error that names it and its value.

function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value);
}

/** Whether this is a `Date` of any realm. */
function isDate(value: unknown): value is Date {
  return tagOf(value) === "[object Date]";
}

/** Whether `await` would wait for this. */
export function isThenable(value: unknown): boolean {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === "function";
}

/** A value as an error message shows it. */
function show(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `${value}n`;
  if (isDate(value)) return value.toJSON() ?? "Invalid Date";
  return Object(value) === value ? tagOf(value) : String(value);
}

/** Throws a `RangeError` if the value was of the right type, and otherwise a `TypeError`. */
export function refuse(name: string, expected: string, value: unknown, rightType = false): never {
  const Kind = rightType ? RangeError : TypeError;
  throw new Kind(`${name} must be ${expected}: received ${show(value)}`);
}

/** Checks a delay, and turns a negative one into 0. */
export function checkDelay(name: string, ms: unknown, max = Infinity): number {
  if (typeof ms === "number" && ms <= max) return ms > 0 ? ms : 0;
  return refuseDelay(name, ms, max); // apart, so that V8 finds this one small enough to inline
}

function refuseDelay(name: string, ms: unknown, max: number): never {
  const expected = max < Infinity ? `a number of at most ${max} (maxDelayMs)` : "a number";
  return refuse(name, expected, ms, typeof ms === "number");
}

/** Checks for a finite number of at least `min`. */
export function checkFinite(name: string, value: unknown, min: number): number {
  if (typeof value === "number" && value >= min && Number.isFinite(value)) return value;
  const expected = `a finite number${min > -Infinity ? ` of at least ${min}` : ""}`;
  return refuse(name, expected, value, typeof value === "number");
}

/** Checks what a method of a clock gave. */
export function checkReading(method: "now" | "wallNow", time: number): number {
  return Number.isFinite(time) ? time : checkFinite(`clock.${method}()`, time, -Infinity);
}

/** Checks for a whole number of at least `min`. */
export function checkInteger(name: string, value: unknown, min: number): number {
  if (typeof value === "number" && value >= min && Number.isInteger(value)) return value;
  return refuse(name, `an integer of at least ${min}`, value, typeof value === "number");
}

/** Checks an upper bound, which is either `Infinity` or what `check` accepts. */
export function checkLimit(
  name: string,
  value: unknown,
  min: number,
  check = checkInteger,
): number {
  return value === Infinity ? value : check(name, value, min);
}

/** Checks for a valid `Date`, or for an instant as Temporal has them, and returns its time. */
export function checkDate(name: string, date: unknown): number {
  const time = isDate(date) ? date.getTime() : Object(date).epochMilliseconds;
  if (Number.isFinite(time)) return time;
  const hint = typeof date === "object" ? "" : " (use after() for a delay, new Date(…) for a date)";
  return refuse(name, `a valid Date or Temporal instant${hint}`, date, typeof time === "number");
}

/** Checks that a date is at most `max` away, and returns how far. */
export function checkTimeUntil(name: string, date: number, wallNow: number, max: number): number {
  return checkDelay(`the time until ${name}`, date - wallNow, max);
}

/** Checks what the `next` of a schedule gave, which must be a date later than `floor`. */
export function checkNextDate(
  answer: unknown,
  floor: number,
  wallNow: number,
  max: number,
): number {
  const name = "the result of next()";
  const date = checkDate(name, answer);
  if (date <= floor) refuse(name, `later than ${show(new Date(floor))}`, new Date(date), true);
  checkTimeUntil(name, date, wallNow, max);
  return date;
}

/** Checks for true or false. */
export function checkBoolean(name: string, value: boolean): boolean {
  return typeof value === "boolean" ? value : refuse(name, "a boolean", value);
}

/** Checks for a function. */
export function checkFunction<F>(name: string, value: F): F {
  return typeof value === "function" ? value : refuse(name, "a function", value);
}

/** Checks for an object. */
export function checkObject<T>(name: string, value: T): T {
  return typeof value === "object" && value !== null ? value : refuse(name, "an object", value);
}

/** Checks for an object that has the given methods. */
export function checkMethods<T>(name: string, value: T, ...methods: (keyof T & string)[]): T {
  checkObject(name, value);
  for (const method of methods) checkFunction(`${name}.${method}`, value[method]);
  return value;
}

/** Checks for one of a few strings. */
export function checkChoice<T extends string>(name: string, value: T, choices: readonly T[]): T {
  if (choices.includes(value)) return value;
  return refuse(name, `one of ${choices.map(show).join(", ")}`, value, typeof value === "string");
}

/** Throws the one error, or an `AggregateError` for several. Does nothing for none. */
export function throwAll(errors: unknown[]): void {
  if (errors.length > 1) throw new AggregateError(errors, `${errors.length} callbacks threw`);
  if (errors.length > 0) throw errors[0];
}
