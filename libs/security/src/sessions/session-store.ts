import type { Awaitable } from '../support/awaitable.js';
import type { Lifecycle } from '../support/lifecycle.js';

/** A session as it is stored. Times are epoch milliseconds, and may have a fraction. */
export interface SessionRecord {
  /** The user under whom `list` finds it; null for an anonymous session. It never changes. */
  readonly owner: string | null;
  /** Opaque text. */
  readonly identity: string | null;
  /** Opaque text by key. */
  readonly attributes: ReadonlyMap<string, string>;
  /** The address that started it. */
  readonly host: string | null;
  /** In epoch milliseconds. */
  readonly createdAt: number;
  /** In epoch milliseconds. */
  readonly lastAccessedAt: number;
  /** The idle timeout in milliseconds; negative for none. */
  readonly timeout: number;
  /** From then on the store may drop the record. */
  readonly expiresAt: number;
}

/** The fields to overwrite. All others, and all other attributes, stay as they are. */
export interface SessionChange {
  /** Replaces the encoded identity. */
  readonly identity?: string;
  /** A null value removes the attribute. */
  readonly attribute?: readonly [key: string, value: string | null];
  /** In epoch milliseconds. */
  readonly lastAccessedAt?: number;
  /** Idle milliseconds; negative for none. */
  readonly timeout?: number;
  /** Only a change with a `timeout` may bring it forward: another may rest on an outdated one. */
  readonly expiresAt?: number;
}

/** Where sessions live. It sees handles, which are hashes of ids. A failure must throw. */
export interface SessionStore extends Lifecycle {
  /** The least milliseconds between writes that only record an access. By default a minute. */
  readonly touchInterval?: number;
  /** Stores a record under a new handle. */
  create(handle: string, record: SessionRecord): Awaitable<void>;
  /** Null if there is none. It may return an expired record. */
  read(handle: string): Awaitable<SessionRecord | null>;
  /** Atomic. If the record is gone it returns false, and must not create one. */
  update(handle: string, change: SessionChange): Awaitable<boolean>;
  /** Whether there was a record. */
  delete(handle: string): Awaitable<boolean>;
  /** An owner's records by handle. It may include expired ones. */
  list(owner: string): Awaitable<ReadonlyMap<string, SessionRecord>>;
  /** Keeps `time` for the owner until at least `expiresAt`. An earlier time never replaces a later. */
  setRevokedBefore(owner: string, time: number, expiresAt: number): Awaitable<void>;
  /** The time kept for the owner, or 0. */
  getRevokedBefore(owner: string): Awaitable<number>;
  /** Optional: takes a function to call for each record that the store drops by itself. */
  onDrop?(listener: (handle: string, record: SessionRecord) => void): void;
}

export const NO_ATTRIBUTES: ReadonlyMap<string, string> = new Map();

/** Copies, because records share their maps. */
export function withAttribute(
  attributes: ReadonlyMap<string, string>,
  [key, value]: NonNullable<SessionChange['attribute']>,
): ReadonlyMap<string, string> {
  const changed = new Map(attributes);
  if (value === null) changed.delete(key);
  else changed.set(key, value);
  return changed.size === 0 ? NO_ATTRIBUTES : changed;
}
