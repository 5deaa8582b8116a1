type Inspect = (value: unknown, options: object) => string;

/**
 * Fits a public class to the runtime. `console.log` of an instance shows `name` and `keys` alone.
 * Where `Symbol.dispose` is lacking, the method that it would have named is taken off.
 */
export function present<T extends object>(prototype: T, name: string, keys: (keyof T)[]): void {
  Reflect.deleteProperty(prototype, "undefined");
  Object.defineProperty(prototype, Symbol.for("nodejs.util.inspect.custom"), {
    value(this: T, depth: number, options: object, inspect: Inspect): string {
      const state = Object.fromEntries(keys.map((key) => [key, this[key]]));
      return depth < 0 ? `[${name}]` : `${name} ${inspect(state, { ...options, depth })}`;
    },
  });
}

/** Gives an object its `Symbol.dispose` method, where the runtime has that symbol. */
export function disposable<T extends object>(object: T, dispose: () => void): T & Disposable {
  const result = object as T & Disposable;
  if (Symbol.dispose) (result as Disposable)[Symbol.dispose] = dispose;
  return result;
}
