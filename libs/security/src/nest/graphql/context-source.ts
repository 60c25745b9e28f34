import type { HttpExchange } from '../../web/http-exchange.js';
import type { Awaitable } from '../../support/awaitable.js';
import type { Connection } from '../messages/connection.js';

/** Gives an operation's socket. It gets the context, and rejects if the handshake is refused. */
export type SocketSource = (context: object) => Awaitable<Connection>;

/** What an operation came by. */
export type Source = HttpExchange | SocketSource;

const SOURCE = Symbol('nestjs-shiro.source');

/** A copy, since an application may give all operations one object. Servers' copies keep the mark. */
export function withSource(context: unknown, source: Source | undefined): object {
  const prototype = Object.getPrototypeOf(context ?? {}) as object | null;
  return Object.assign(Object.create(prototype) as object, context, { [SOURCE]: source });
}

export function sourceOf(context: unknown): Source | undefined {
  return (context as { [SOURCE]?: Source } | null | undefined)?.[SOURCE];
}
