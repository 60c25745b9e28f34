import type { Runtime } from '../events/runtime.js';
import type { SessionEvent } from '../events/security-event.js';
import type { Awaitable } from '../support/awaitable.js';
import type { Principal } from '../support/names.js';
import { parse, type FoundSession } from './found-session.js';
import type { SessionRecord } from './session-store.js';

/** A session as lists and listeners see it. Times are epoch milliseconds. */
export interface SessionInfo {
  /** Names the session for `revoke`. It cannot be used as a cookie. */
  readonly handle: string;
  /** Who logged in; null for an anonymous session. */
  readonly principal: Principal | null;
  /** The address that it was started from. */
  readonly host: string | null;
  /** In epoch milliseconds. */
  readonly createdAt: number;
  /** In epoch milliseconds. */
  readonly lastAccessedAt: number;
}

/** Hears of sessions. Its failure is logged, and changes no outcome. */
export interface SessionListener {
  /** A session has reached the store. */
  onStart?(session: SessionInfo): Awaitable<void>;
  /** A session was logged out, revoked or displaced. */
  onStop?(session: SessionInfo): Awaitable<void>;
  /** A session was found to have timed out. */
  onExpiration?(session: SessionInfo): Awaitable<void>;
}

const LISTENER_METHODS = {
  'session-start': 'onStart',
  'session-stop': 'onStop',
  'session-expiry': 'onExpiration',
} as const;

/** @internal */
export function infoOf({ handle, record, identity }: FoundSession): SessionInfo {
  return {
    handle,
    principal: identity?.principals.primary ?? null,
    host: record.host,
    createdAt: Math.floor(record.createdAt),
    lastAccessedAt: Math.floor(record.lastAccessedAt),
  };
}

/** @internal Tells the listeners and the event stream. */
export function announce(
  runtime: Runtime,
  listeners: readonly SessionListener[],
  type: SessionEvent['type'],
  handle: string,
  record: SessionRecord,
): void {
  if (!runtime.events.observed && listeners.length === 0) return;
  const info = infoOf(parse(handle, record) ?? { handle, record, identity: undefined });
  runtime.notify(listeners, (listener) => listener[LISTENER_METHODS[type]]?.(info));
  runtime.events.next({ type, handle, principal: info.principal });
}
