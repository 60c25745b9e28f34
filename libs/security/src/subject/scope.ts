import { AsyncLocalStorage } from 'node:async_hooks';
import { isThenable } from '../support/awaitable.js';
import type { Subject } from './subject.js';

/**
 * A request, message or `execute` call. Timers and connections keep the async context that they
 * were started in, so a scope ends with its work and lends its subject to nothing later.
 */
export interface Scope<S extends Subject = Subject> {
  readonly subject: S;
  readonly ended: boolean;
  /** What is being handled, for denial events. */
  readonly route?: string | undefined;
  /** Left by a guard for the decorated method that it has admitted. */
  ticket?: unknown;
}

const storage = new AsyncLocalStorage<Scope | undefined>();

export function currentScope(): Scope | undefined {
  const scope = storage.getStore();
  return scope === undefined || scope.ended ? undefined : scope;
}

/** Whether this code was started by a request, message or `execute` call that is over. */
export function outlivesScope(): boolean {
  return storage.getStore()?.ended === true;
}

/** With undefined, runs `work` as nobody. */
export function runInScope<T>(scope: Scope | undefined, work: () => T): T {
  return storage.run(scope, work);
}

/** Runs `work` in a scope that ends when it returns, or when its promise settles. */
export function runAsSubject<T>(subject: Subject, work: () => T): T {
  const scope = { subject, ended: false };
  const end = (): void => void (scope.ended = true);
  let pending = false;
  try {
    return storage.run(scope, () => {
      const result = work();
      if (!isThenable(result)) return result;
      pending = true;
      // Inside the scope, because a query builder starts its work only when `then` is called.
      return Promise.resolve(result).finally(end) as T;
    });
  } finally {
    if (!pending) end();
  }
}
