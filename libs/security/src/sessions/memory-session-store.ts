import { setImmediate } from 'node:timers/promises';
import {
  withAttribute,
  type SessionChange,
  type SessionRecord,
  type SessionStore,
} from './session-store.js';
import { ShardedMap } from './sharded-map.js';

/** Few, because the shards of the owners' index all shrink at about the same point of a sweep. */
const DROPS_IN_A_ROW = 64;

type Mutable<T> = { -readonly [K in keyof T]: T[K] };

/** A record, and its place in a list from least to most recently written. */
interface Entry extends Mutable<SessionRecord> {
  readonly handle: string;
  older: Entry | undefined;
  newer: Entry | undefined;
}

class RecencyList {
  oldest: Entry | undefined;
  #newest: Entry | undefined;

  append(entry: Entry): void {
    entry.older = this.#newest;
    entry.newer = undefined;
    if (this.#newest === undefined) this.oldest = entry;
    else this.#newest.newer = entry;
    this.#newest = entry;
  }

  remove({ older, newer }: Entry): void {
    if (older === undefined) this.oldest = newer;
    else older.newer = newer;
    if (newer === undefined) this.#newest = older;
    else newer.older = older;
  }
}

function recordOf(from: SessionRecord): SessionRecord {
  const { owner, identity, attributes, host, createdAt, lastAccessedAt, timeout, expiresAt } = from;
  return { owner, identity, attributes, host, createdAt, lastAccessedAt, timeout, expiresAt };
}

/** The default store, for one process. A restart logs everyone out. */
export class MemorySessionStore implements SessionStore {
  /** At the cap the least recently used session goes: an anonymous one while there is any. */
  maxSessions: number;
  /** Milliseconds between sweeps for expired sessions; 0 for none. */
  sweepInterval: number;
  /** Every access is recorded, since that costs nothing here. */
  readonly touchInterval: number = 0;

  #entries = new ShardedMap<Entry>();
  /** Most users have one session, and a set for each would double the memory. */
  #byOwner = new ShardedMap<Entry | Set<Entry>>();
  #anonymous = new RecencyList();
  #owned = new RecencyList();
  readonly #revocations = new ShardedMap<{ time: number; expiresAt: number }>();
  #size = 0;
  #sweeping = false;
  #sweeper: NodeJS.Timeout | undefined;
  #dropped: ((handle: string, record: SessionRecord) => void) | undefined;

  constructor(options: { maxSessions?: number; sweepInterval?: number } = {}) {
    this.maxSessions = options.maxSessions ?? 100_000;
    this.sweepInterval = options.sweepInterval ?? 60_000;
  }

  /** How many sessions are held, expired ones included until they are swept. */
  get size(): number {
    return this.#size;
  }

  /** Starts the sweeper, which does not keep the process alive. */
  init(): void {
    if (this.sweepInterval <= 0) return;
    this.#sweeper ??= setInterval(() => void this.#sweep(), this.sweepInterval).unref();
  }

  /** Stops the sweeper and forgets all sessions. */
  destroy(): void {
    clearInterval(this.#sweeper);
    this.#sweeper = undefined;
    this.#entries = new ShardedMap();
    this.#byOwner = new ShardedMap();
    this.#anonymous = new RecencyList();
    this.#owned = new RecencyList();
    this.#size = 0;
  }

  /** Throws for an anonymous session if the store is full of logged-in ones. */
  create(handle: string, record: SessionRecord): void {
    if (this.#size >= this.maxSessions) this.#makeRoomFor(record);
    // Spelled out: a spread would give each entry a second, out-of-line block of properties.
    const entry: Entry = {
      handle,
      owner: record.owner,
      identity: record.identity,
      attributes: record.attributes,
      host: record.host,
      createdAt: record.createdAt,
      lastAccessedAt: record.lastAccessedAt,
      timeout: record.timeout,
      expiresAt: record.expiresAt,
      older: undefined,
      newer: undefined,
    };
    this.#entries.set(handle, entry);
    this.#listOf(entry).append(entry);
    this.#size++;
    if (entry.owner === null) return;
    const others = this.#byOwner.get(entry.owner);
    if (others instanceof Set) others.add(entry);
    else this.#byOwner.set(entry.owner, others ? new Set([others, entry]) : entry);
  }

  /** A copy of the record, or null. */
  read(handle: string): SessionRecord | null {
    const entry = this.#entries.get(handle);
    return entry === undefined ? null : recordOf(entry);
  }

  /** False if the record is gone. */
  update(handle: string, change: SessionChange): boolean {
    const entry = this.#entries.get(handle);
    if (entry === undefined) return false;
    if (change.attribute) entry.attributes = withAttribute(entry.attributes, change.attribute);
    entry.identity = change.identity ?? entry.identity;
    entry.lastAccessedAt = change.lastAccessedAt ?? entry.lastAccessedAt;
    entry.timeout = change.timeout ?? entry.timeout;
    const { expiresAt = entry.expiresAt } = change;
    if (expiresAt > entry.expiresAt || change.timeout !== undefined) entry.expiresAt = expiresAt;
    const list = this.#listOf(entry);
    list.remove(entry);
    list.append(entry);
    return true;
  }

  /** Whether there was a record. */
  delete(handle: string): boolean {
    const entry = this.#entries.get(handle);
    if (entry === undefined) return false;
    this.#entries.delete(handle);
    this.#listOf(entry).remove(entry);
    this.#size--;
    if (entry.owner !== null) {
      const all = this.#byOwner.get(entry.owner);
      if (all instanceof Set && all.size > 1) all.delete(entry);
      else this.#byOwner.delete(entry.owner);
    }
    return true;
  }

  /** An owner's records by handle. */
  list(owner: string): ReadonlyMap<string, SessionRecord> {
    const all = this.#byOwner.get(owner);
    const entries = all instanceof Set ? [...all] : all ? [all] : [];
    return new Map(entries.map((entry) => [entry.handle, recordOf(entry)]));
  }

  /** Kept until `expiresAt`, or until a restart. */
  setRevokedBefore(owner: string, time: number, expiresAt: number): void {
    if (time > this.getRevokedBefore(owner)) this.#revocations.set(owner, { time, expiresAt });
  }

  /** The time kept for the owner, or 0. */
  getRevokedBefore(owner: string): number {
    return this.#revocations.get(owner)?.time ?? 0;
  }

  /** The listener hears of swept and evicted sessions. */
  onDrop(listener: (handle: string, record: SessionRecord) => void): void {
    this.#dropped = listener;
  }

  #listOf({ owner }: Entry): RecencyList {
    return owner === null ? this.#anonymous : this.#owned;
  }

  #makeRoomFor({ owner }: SessionRecord): void {
    const oldestOwned = this.#owned.oldest;
    const expired = oldestOwned && oldestOwned.expiresAt <= Date.now() ? oldestOwned : undefined;
    const victim = expired ?? this.#anonymous.oldest ?? (owner === null ? undefined : oldestOwned);
    if (victim === undefined) {
      throw new Error(`All ${this.maxSessions} sessions are in use. Raise "maxSessions"`);
    }
    this.#drop(victim);
  }

  #drop(entry: Entry): void {
    if (this.delete(entry.handle)) this.#dropped?.(entry.handle, recordOf(entry));
  }

  /** One shard at a time, so that requests are served in between. */
  async #sweep(): Promise<void> {
    if (this.#sweeping) return;
    this.#sweeping = true;
    for (let shard = 0; shard < this.#entries.shards.length; shard++) {
      const now = Date.now();
      const revocations = this.#revocations.shards[shard];
      for (const [owner, { expiresAt }] of revocations ?? []) {
        if (expiresAt <= now) revocations!.delete(owner);
      }
      const entries = this.#entries.shards[shard];
      if (!entries?.size) continue;
      let dropped = 0;
      for (const entry of entries.values()) {
        if (entry.expiresAt > now) continue;
        this.#drop(entry);
        if (++dropped % DROPS_IN_A_ROW === 0) await setImmediate();
      }
      await setImmediate();
    }
    this.#sweeping = false;
  }
}
