// Assertions on types, for programs that are compiled and never run.

/** Compiles only if the value is a `T`. */
export declare function is<T>(value: T): void;

/** Any value of the type. */
export declare function some<T>(): T;

/** Compiles only if today's type and the released one can each stand for the other. */
export declare function same<Today extends Released, Released>(
  ...proof: [Released] extends [Today] ? [] : [never]
): void;
