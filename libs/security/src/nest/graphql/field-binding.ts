import type { Caller } from '../../subject/caller.js';
import { currentScope, runInScope } from '../../subject/scope.js';
import { andThen, guarded } from '../../support/awaitable.js';
import type { Connection } from '../messages/connection.js';
import { HandlerScope, type Call, type Origin } from '../messages/handler-scope.js';
import type { Host } from '../messages/host.js';
import { sourceOf } from './context-source.js';
import { rethrowForClient } from './graphql-errors.js';

/** A field's `resolve` or `subscribe`, or a type's `resolveType`. */
export type Resolve = (...args: unknown[]) => unknown;

/** What is known of a resolver from the schema. */
export interface Field {
  readonly route: string;
  /** An `operation` is a root field, which on a socket is a new message. */
  readonly role: 'operation' | 'subscription' | 'field' | 'type';
  /** Checks what no guard will. */
  readonly check?: ((scope: HandlerScope) => void) | undefined;
}

/** Keeps the scope for a subscription's generator and filter, until the client stops listening. */
function holdEvents(scope: HandlerScope, events: unknown): unknown {
  const iterator = (events as Partial<AsyncIterable<unknown>> | null)?.[Symbol.asyncIterator]?.();
  if (iterator === undefined) return (scope.end(), events);
  scope.isStream = true;
  const step = async (work: () => unknown, isLast: boolean): Promise<unknown> => {
    const hold = (result: unknown): unknown => {
      if (isLast || (result as IteratorResult<unknown>).done) scope.end();
      return result ?? { done: true, value: undefined };
    };
    return guarded(() => scope.run(work, hold), rethrowForClient);
  };
  return {
    next: () => step(() => iterator.next(), false),
    return(value: unknown): Promise<unknown> {
      const closing = step(() => iterator.return?.(value), true);
      // A generator that is waiting for an event may never get to its end.
      setImmediate(() => scope.end());
      return closing;
    },
    throw: (error: unknown) => step(() => iterator.throw?.(error) ?? Promise.reject(error), false),
    [Symbol.asyncIterator](): unknown {
      return this;
    },
  };
}

/** A schema that is executed by the application itself runs as whoever is current. */
function localOrigin({ manager }: Host): Origin {
  const scope = currentScope();
  const isOurs = (scope?.subject as Caller | undefined)?.state.services.runtime === manager.runtime;
  return isOurs ? (scope as Origin) : { subject: manager.newCaller() };
}

function onSocket(connection: Connection, { role }: Field, call: Call): unknown {
  if (role === 'field' || role === 'type') return new HandlerScope(connection, call);
  return andThen(connection.subjectFor(call.route), (subject) =>
    // A subscription follows its socket's latest subject, and so sees new grants.
    connection.scopeFor(role === 'subscription' ? connection : { subject }, call),
  );
}

/** Runs a resolver as the caller of its operation, and in a scope of its own. */
export function bindField(host: Host, field: Field, resolve: Resolve): Resolve {
  const { route, role, check } = field;
  const denyByDefault = host.options.denyByDefault === true;
  return function (this: unknown, ...args) {
    const context = args[role === 'type' ? 1 : 2];
    const source = sourceOf(context) ?? localOrigin(host);
    const call = { route, values: role === 'type' ? undefined : args[1], denyByDefault };
    const work = (scope: HandlerScope): unknown => (check?.(scope), resolve.apply(this, args));
    const run = (scope: HandlerScope): unknown =>
      scope.run(
        () => work(scope),
        role === 'subscription' ? (events) => holdEvents(scope, events) : undefined,
      );
    if (typeof source === 'function') {
      const scoping = (): unknown =>
        andThen(source(context as object), (connection) => onSocket(connection, field, call));
      const running = (): unknown => andThen(scoping() as HandlerScope, run);
      return runInScope(undefined, () => guarded(running, rethrowForClient));
    }
    const scope = new HandlerScope(source, call);
    if (role === 'subscription') return guarded(() => run(scope), rethrowForClient);
    // It ends with the request, since a loader that one field has started serves the others too.
    return runInScope(scope, () => guarded(() => work(scope), rethrowForClient));
  };
}
