import type { AbstractHttpAdapter } from '@nestjs/core';

/** Lets `change` see, and replace, the arguments of each call of one of the adapter's methods. */
export function intercept(
  adapter: AbstractHttpAdapter,
  method: string,
  change: (args: unknown[]) => unknown[],
): void {
  const original: unknown = Reflect.get(adapter, method);
  if (typeof original !== 'function') return;
  Reflect.set(adapter, method, (...args: unknown[]): unknown =>
    original.apply(adapter, change(args)),
  );
}
