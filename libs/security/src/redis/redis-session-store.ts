import { hash } from 'node:crypto';
import { MAX_COOKIE_LIFETIME } from '../sessions/session-manager.js';
import type { SessionChange, SessionRecord, SessionStore } from '../sessions/session-store.js';
import { RedisPart } from './redis-part.js';
import { decodeRecord, encodeChange, encodeRecord } from './session-codec.js';
import { CREATE, DELETE, ENLIST, LIST, REVOKE, UNLIST, UPDATE } from './session-scripts.js';
import { parseVersioned } from './versioned-json.js';

const HOUR = 3600_000;
/** Redis refuses an expiry that overflows, and a timeout can be any finite number. */
const MAX_LIFETIME = 100 * 365 * 24 * HOUR;

/** Relative, so that Redis' clock need not agree with ours. */
function lifetimeUntil(expiresAt: number): number {
  return Math.min(Math.max(1, Math.ceil(expiresAt - Date.now())), MAX_LIFETIME);
}

/** A session is listed for longer than it lives, so that few of its writes must renew the listing. */
function listingFor(lifetime: number): number {
  return lifetime + Math.min(lifetime, HOUR);
}

/**
 * Sessions in Redis, never served from a local copy. A session and its owner's list may be on
 * different nodes, so writes are ordered such that no usable session is ever missing from the list.
 */
export class RedisSessionStore extends RedisPart implements SessionStore {
  /** The least milliseconds between writes that only record an access. */
  touchInterval: number = 60_000;

  /** Stores a record under a new handle. */
  async create(handle: string, record: SessionRecord): Promise<void> {
    const { scripts } = this.connection.open;
    const lifetime = lifetimeUntil(record.expiresAt);
    const listedFor = record.owner === null ? '' : listingFor(lifetime);
    const key = this.#sessionKey(handle);
    await scripts.runInTime(CREATE, key, encodeRecord(record), lifetime, listedFor);
    // If this fails, so does the login, and nobody learns the session's id.
    if (listedFor !== '') await this.#enlist(JSON.stringify(record.owner), handle, listedFor);
  }

  /** One round trip. A record that cannot be read is deleted, with a warning. */
  read(handle: string): Promise<SessionRecord | null> {
    return this.connection.open.reader.read(this.#sessionKey(handle), (text) =>
      text === null ? null : (decodeRecord(text) ?? this.#discard(handle)),
    );
  }

  /** False if the record is gone. */
  async update(handle: string, change: SessionChange): Promise<boolean> {
    const { scripts } = this.connection.open;
    const lifetime = change.expiresAt === undefined ? '' : lifetimeUntil(change.expiresAt);
    const write = (listedFor: number | ''): Promise<unknown> =>
      scripts.runInTime(
        UPDATE,
        this.#sessionKey(handle),
        lifetime,
        listedFor,
        ...encodeChange(change),
      );
    let result = await write('');
    if (Array.isArray(result)) {
      const listedFor = listingFor(Number(lifetime));
      await this.#enlist(String(result[0]), handle, listedFor);
      result = await write(listedFor);
    }
    return Number(result) === 1;
  }

  /** Whether there was a record. */
  async delete(handle: string): Promise<boolean> {
    const { scripts } = this.connection.open;
    const result = await scripts.run(DELETE, this.#sessionKey(handle));
    if (!Array.isArray(result)) return false;
    const owner = String(result[0]);
    if (owner !== 'null') {
      // The session has ended either way, and a handle left in the list expires.
      await scripts.run(UNLIST, this.#ownerKey('user', owner), handle).catch(() => {});
    }
    return true;
  }

  /** An owner's records by handle, found without scanning keys. */
  async list(owner: string): Promise<ReadonlyMap<string, SessionRecord>> {
    const key = this.#ownerKey('user', JSON.stringify(owner));
    const handles = (await this.connection.open.scripts.run(LIST, key)) as string[];
    const records = await Promise.all(handles.map((handle) => this.read(handle)));
    return new Map(records.flatMap((record, at) => (record ? [[handles[at]!, record]] : [])));
  }

  /** Keeps the latest time for the owner. */
  async setRevokedBefore(owner: string, time: number, expiresAt: number): Promise<void> {
    const key = this.#ownerKey('revoked', JSON.stringify(owner));
    await this.connection.open.scripts.run(REVOKE, key, time, lifetimeUntil(expiresAt));
  }

  /** The time kept for the owner, or 0. One that cannot be read is replaced with the present. */
  async getRevokedBefore(owner: string): Promise<number> {
    const key = this.#ownerKey('revoked', JSON.stringify(owner));
    const time = await this.connection.open.reader.read(key, (text) =>
      text === null ? 0 : parseVersioned(text)?.revokedBefore,
    );
    if (typeof time === 'number') return time;
    const now = Date.now();
    await this.setRevokedBefore(owner, now, now + MAX_COOKIE_LIFETIME);
    this.connection.runtime.logger.warn(
      "A stored revocation could not be read, so that user's remember-me cookies were revoked",
    );
    return now;
  }

  async #enlist(ownerJson: string, handle: string, listedFor: number): Promise<void> {
    const { scripts, link } = this.connection.open;
    // The record may note the listing later than it was made: by this call's time and its own.
    const lifetime = Math.ceil(listedFor + 2 * link.timeout);
    await scripts.runInTime(ENLIST, this.#ownerKey('user', ownerJson), handle, lifetime);
  }

  async #discard(handle: string): Promise<null> {
    if (await this.delete(handle)) {
      this.connection.runtime.logger.warn('A stored session could not be read, and was discarded');
    }
    return null;
  }

  #sessionKey(handle: string): string {
    return `${this.connection.keyPrefix}session:${handle}`;
  }

  /** JSON keeps lone surrogates apart, and the hash keeps names and braces out of keys. */
  #ownerKey(kind: 'user' | 'revoked', ownerJson: string): string {
    return `${this.connection.keyPrefix}${kind}:${hash('sha256', ownerJson, 'base64url')}`;
  }
}
