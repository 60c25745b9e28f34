/** A value, or a promise of it. */
export type Awaitable<T> = T | Promise<T>;

/** Also true for query builders and for promises of another JavaScript realm. */
export function isThenable<T>(value: Awaitable<T>): value is Promise<T> {
  return typeof (value as { then?: unknown } | null | undefined)?.then === 'function';
}

/** `then` that stays synchronous for a plain value: in-memory set-ups make no promise per request. */
export function andThen<T, R>(value: Awaitable<T>, next: (value: T) => Awaitable<R>): Awaitable<R> {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value);
}

/** `Promise.all` that stays synchronous for plain values. */
export function all<T>(values: Awaitable<T>[]): Awaitable<T[]> {
  return values.some(isThenable) ? Promise.all(values) : (values as T[]);
}

/** Hands `work`'s throw or rejection to `recover`. */
export function guarded<T>(work: () => Awaitable<T>, recover: (error: unknown) => T): Awaitable<T> {
  try {
    const result = work();
    return isThenable(result) ? Promise.resolve(result).catch(recover) : result;
  } catch (error) {
    return recover(error);
  }
}
