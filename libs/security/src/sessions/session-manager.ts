import type { Identity } from '../authentication/identity.js';
import { Runtime } from '../events/runtime.js';
import type { SessionEvent } from '../events/security-event.js';
import { andThen, guarded, type Awaitable } from '../support/awaitable.js';
import { orderedNow } from '../support/clock.js';
import type { Principal } from '../support/names.js';
import { CookieSettings } from './cookie-settings.js';
import { parse, type FoundSession } from './found-session.js';
import { encodeIdentity } from './identity-codec.js';
import { MemorySessionStore } from './memory-session-store.js';
import { announce, infoOf, type SessionInfo, type SessionListener } from './session-listener.js';
import type { SessionChange, SessionRecord, SessionStore } from './session-store.js';

/** The longest that browsers keep a cookie, and so the longest that anything needs storing. */
export const MAX_COOKIE_LIFETIME = 400 * 24 * 3600_000;

/** Applies timeouts and limits to the sessions in a store, and lists and revokes them. */
export class SessionManager {
  /** Idle milliseconds after which a session ends; negative for never. */
  globalSessionTimeout: number = 30 * 60_000;
  /** Milliseconds from login after which a session ends however active; 0 for no limit. */
  absoluteTimeout: number = 0;
  /** A login beyond this many ends the user's oldest session; 0 for no limit. */
  maxSessionsPerUser: number = 0;
  /** Where sessions live. */
  store: SessionStore = new MemorySessionStore();
  /** The cookie that carries the id. */
  sessionIdCookie: CookieSettings = new CookieSettings('JSESSIONID');
  /** False neither sets nor reads the cookie. */
  sessionIdCookieEnabled: boolean = true;
  /** False keeps logins out of sessions, so that each holds for one request. */
  sessionStorageEnabled: boolean = true;
  /** Told when sessions start, stop and expire. */
  sessionListeners: SessionListener[] = [];

  #runtime = new Runtime();

  /** @internal */
  connect(runtime: Runtime): void {
    this.#runtime = runtime;
    this.store.onDrop?.((handle, record) => {
      this.#announce(this.#isLive(record) ? 'session-stop' : 'session-expiry', handle, record);
    });
  }

  /** A user's live sessions, oldest first. */
  async list(principal: Principal): Promise<SessionInfo[]> {
    return (await this.#sessionsOf(principal)).map(infoOf);
  }

  /** Ends one session, and tells whether there was one. Check first that it is the caller's to end. */
  async revoke(handle: string): Promise<boolean> {
    if (typeof handle !== 'string') return false;
    const record = await this.#ask((store) => store.read(handle));
    return record !== null && this.#end('session-stop', handle, record);
  }

  /** Ends a user's sessions and remember-me cookies, and tells how many sessions there were. */
  async revokeAll(principal: Principal): Promise<number> {
    const owner = this.#runtime.ownerOf(principal);
    const now = orderedNow();
    await this.#ask((store) => store.setRevokedBefore(owner, now, now + MAX_COOKIE_LIFETIME));
    const records = [...(await this.#ask((store) => store.list(owner)))];
    const ended = await Promise.all(
      records.map(async ([handle, record]) => {
        const live = this.#isLive(record);
        return (await this.#end(live ? 'session-stop' : 'session-expiry', handle, record)) && live;
      }),
    );
    return ended.filter(Boolean).length;
  }

  /** @internal Whether `revokeAll` has ended what was issued at that time. */
  async isRevoked(principal: Principal, issuedAt: number): Promise<boolean> {
    const owner = this.#runtime.ownerOf(principal);
    return !(issuedAt > (await this.#ask((store) => store.getRevokedBefore(owner))));
  }

  /** @internal Undefined for a session that has ended. With `touch`, it counts as activity. */
  find(handle: string, touch: boolean): Awaitable<FoundSession | undefined> {
    return andThen(
      this.#ask((store) => store.read(handle)),
      (record) => {
        if (record === null) return undefined;
        const now = Date.now();
        if (!this.#isLive(record, now)) {
          return andThen(this.#end('session-expiry', handle, record), () => undefined);
        }
        const found = parse(handle, record);
        if (found === undefined) return this.#discardCorrupt(handle);
        if (touch) this.#touchIfDue(handle, record, now);
        return found;
      },
    );
  }

  /** @internal */
  async create(
    handle: string,
    identity: Identity | undefined,
    content: Pick<SessionRecord, 'attributes' | 'host' | 'timeout'>,
  ): Promise<SessionRecord> {
    const now = orderedNow();
    const record: SessionRecord = {
      owner: identity ? this.#runtime.ownerOf(identity.principals.primary) : null,
      identity: identity ? encodeIdentity(identity) : null,
      attributes: content.attributes,
      host: content.host,
      timeout: content.timeout,
      createdAt: now,
      lastAccessedAt: now,
      expiresAt: this.#expiryOf(now, now, content.timeout),
    };
    await this.#ask((store) => store.create(handle, record));
    this.#announce('session-start', handle, record);
    return record;
  }

  /** @internal False if the session has ended. A write counts as activity. */
  async update(handle: string, record: SessionRecord, change: SessionChange): Promise<boolean> {
    // The record is as old as its subject; only the store knows of activity since.
    const current = this.#isLive(record) ? record : (await this.find(handle, false))?.record;
    if (current === undefined) return false;
    const now = Date.now();
    const expiresAt = this.#expiryOf(current.createdAt, now, change.timeout ?? current.timeout);
    return this.#ask((store) =>
      store.update(handle, { ...change, lastAccessedAt: now, expiresAt }),
    );
  }

  /** @internal Parallel logins each end the same oldest sessions, so the limit holds for them too. */
  async enforceLimit(principal: Principal): Promise<void> {
    if (this.maxSessionsPerUser <= 0) return;
    const surplus = (await this.#sessionsOf(principal)).slice(0, -this.maxSessionsPerUser);
    await Promise.all(surplus.map(async (it) => this.#end('session-stop', it.handle, it.record)));
  }

  /** The store files by folded name, but `Bob` must not see or displace `bob`'s sessions. */
  async #sessionsOf(principal: Principal): Promise<FoundSession[]> {
    const runtime = this.#runtime;
    const [key, owner] = [runtime.keyOf(principal), runtime.ownerOf(principal)];
    return [...(await this.#ask((store) => store.list(owner)))]
      .flatMap(([handle, record]) => (this.#isLive(record) && parse(handle, record)) || [])
      .filter(({ identity }) => identity && runtime.findKey(identity.principals.primary) === key)
      .sort((a, b) => a.record.createdAt - b.record.createdAt || (a.handle < b.handle ? -1 : 1));
  }

  #expiryOf(createdAt: number, lastAccessedAt: number, timeout: number): number {
    const idleEnd = lastAccessedAt + (timeout < 0 ? MAX_COOKIE_LIFETIME : timeout);
    return this.absoluteTimeout > 0 ? Math.min(idleEnd, createdAt + this.absoluteTimeout) : idleEnd;
  }

  #isLive({ createdAt, lastAccessedAt, timeout }: SessionRecord, now = Date.now()): boolean {
    return now < this.#expiryOf(createdAt, lastAccessedAt, timeout);
  }

  #touchIfDue(handle: string, record: SessionRecord, now: number): void {
    const { createdAt, lastAccessedAt, timeout } = record;
    const interval = this.store.touchInterval ?? 60_000;
    if (now - lastAccessedAt < (timeout < 0 ? interval : Math.min(interval, timeout / 10))) return;
    const change = { lastAccessedAt: now, expiresAt: this.#expiryOf(createdAt, now, timeout) };
    // The request does not wait: a lost touch only shortens the session.
    void guarded<unknown>(
      () => this.store.update(handle, change),
      (error) => this.#runtime.outages.report('session store', error),
    );
  }

  async #discardCorrupt(handle: string): Promise<undefined> {
    if (await this.#ask((store) => store.delete(handle))) {
      this.#runtime.logger.warn('A stored session could not be read, and was discarded');
    }
    return undefined;
  }

  #end(type: SessionEvent['type'], handle: string, record: SessionRecord): Awaitable<boolean> {
    return andThen(
      this.#ask((store) => store.delete(handle)),
      (deleted) => {
        if (deleted) this.#announce(type, handle, record);
        return deleted;
      },
    );
  }

  #announce(type: SessionEvent['type'], handle: string, record: SessionRecord): void {
    announce(this.#runtime, this.sessionListeners, type, handle, record);
  }

  #ask<T>(call: (store: SessionStore) => Awaitable<T>): Awaitable<T> {
    return guarded(
      () => call(this.store),
      (error) => {
        throw this.#runtime.outages.report('session store', error);
      },
    );
  }
}
