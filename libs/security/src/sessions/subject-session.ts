import type { Identity } from '../authentication/identity.js';
import { InvalidSessionException } from '../errors/index.js';
import { quote } from '../support/text.js';
import type { FoundSession } from './found-session.js';
import { encodeIdentity } from './identity-codec.js';
import { handleOf, newSessionId } from './session-id.js';
import type { SessionManager } from './session-manager.js';
import {
  NO_ATTRIBUTES,
  withAttribute,
  type SessionChange,
  type SessionRecord,
} from './session-store.js';
import type { Session } from './session.js';

/** What a session needs of the subject that holds it. */
export interface SessionHolder {
  readonly host: string | undefined;
  /** The identity to store with a first write. */
  storableIdentity(): Identity | undefined;
  /** The session is now stored under this id, or with null has stopped. */
  sessionChanged(session: SubjectSession, id: string | null): void;
}

type Stored = Pick<FoundSession, 'handle' | 'record'>;
type Content = Pick<SessionRecord, 'attributes' | 'timeout'>;

function checkedKey(key: string): string {
  if (typeof key !== 'string') throw new TypeError("A session attribute's key must be a string");
  return key;
}

/** One subject's view of a session, which reaches the store with its first write. */
export class SubjectSession implements Session {
  readonly #manager: SessionManager;
  readonly #holder: SessionHolder;
  #id: string | undefined;
  #stored: Stored | undefined;
  #attributes: ReadonlyMap<string, string>;
  #timeout: number;
  #stopped = false;
  /** Writes run in order, so that two first writes make one session. */
  #lastWrite: Promise<unknown> | undefined;

  constructor(manager: SessionManager, holder: SessionHolder, id?: string, found?: FoundSession) {
    this.#manager = manager;
    this.#holder = holder;
    this.#id = id;
    this.#stored = found;
    this.#attributes = found?.record.attributes ?? NO_ATTRIBUTES;
    this.#timeout = found?.record.timeout ?? manager.globalSessionTimeout;
  }

  /** Undefined until the first write. */
  get handle(): string | undefined {
    return this.#stored?.handle;
  }

  getId(): string {
    return (this.#id ??= newSessionId());
  }

  getAttribute<T>(key: string): T | undefined {
    const json = this.#attributes.get(key);
    return json === undefined ? undefined : (JSON.parse(json) as T);
  }

  getAttributeKeys(): string[] {
    return [...this.#attributes.keys()];
  }

  getTimeout(): number {
    return this.#timeout;
  }

  async setAttribute(key: string, value: unknown): Promise<void> {
    const json = JSON.stringify(value) as string | undefined;
    if (json === undefined) {
      const fix = 'To remove it, call removeAttribute';
      throw new TypeError(`The session attribute ${quote(key)} must be a JSON value. ${fix}`);
    }
    await this.#write({ attribute: [checkedKey(key), json] });
  }

  async removeAttribute(key: string): Promise<void> {
    await this.#write({ attribute: [checkedKey(key), null] });
  }

  async setTimeout(milliseconds: number): Promise<void> {
    if (!Number.isFinite(milliseconds)) {
      throw new TypeError('A session timeout is a number of milliseconds, negative for none');
    }
    await this.#write({ timeout: milliseconds });
  }

  touch(): Promise<void> {
    return this.#write({});
  }

  stop(): Promise<void> {
    return this.#inOrder(async () => {
      this.#stopped = true;
      this.#attributes = NO_ATTRIBUTES;
      this.#holder.sessionChanged(this, null);
      if (this.handle !== undefined) await this.#manager.revoke(this.handle);
    });
  }

  /** Stores a change of run-as. */
  saveIdentity(identity: Identity): Promise<void> {
    // A remembered user's session may be from before they were known, and so out of `revokeAll`'s reach.
    if (this.#stored?.record.owner === null) return this.renew(identity, true);
    return this.#write({ identity: encodeIdentity(identity) }, identity);
  }

  /** Moves to a new id at login, so that an id planted beforehand is worth nothing. */
  renew(identity: Identity, keepContent: boolean): Promise<void> {
    return this.#inOrder(async () => {
      const oldHandle = this.handle;
      // Read again, for what parallel requests have written since this one began.
      const old = oldHandle === undefined ? undefined : await this.#manager.find(oldHandle, false);
      const kept = keepContent ? old?.record : undefined;
      const content = {
        attributes: kept?.attributes ?? NO_ATTRIBUTES,
        timeout: kept?.timeout ?? this.#manager.globalSessionTimeout,
      };
      await this.#start(newSessionId(), identity, content, old?.handle);
    });
  }

  #write(change: SessionChange, identity?: Identity): Promise<void> {
    return this.#inOrder(async () => {
      if (this.#stopped) throw new InvalidSessionException('The session was stopped');
      const { attribute, timeout = this.#timeout } = change;
      const attributes = attribute ? withAttribute(this.#attributes, attribute) : this.#attributes;
      if (this.#stored !== undefined) {
        const { handle, record } = this.#stored;
        if (!(await this.#manager.update(handle, record, change))) {
          throw new InvalidSessionException('The session has been stopped or has expired');
        }
        this.#stored = { handle, record: { ...record, timeout, lastAccessedAt: Date.now() } };
        this.#attributes = attributes;
        this.#timeout = timeout;
      } else if (attribute?.[1] !== null) {
        const owner = identity ?? this.#holder.storableIdentity();
        await this.#start(this.getId(), owner, { attributes, timeout });
      }
    });
  }

  async #start(
    id: string,
    identity: Identity | undefined,
    content: Content,
    replaces?: string,
  ): Promise<void> {
    const manager = this.#manager;
    const handle = handleOf(id);
    const host = this.#holder.host ?? null;
    const record = await manager.create(handle, identity, { ...content, host });
    const user = identity?.principals.primary;
    // `revokeAll` may have run since the password or cookie was read, and missed this session.
    if (identity?.provedAt && (await manager.isRevoked(user!, identity.provedAt))) {
      await manager.revoke(handle);
      throw new InvalidSessionException('revokeAll was called for this user after the login began');
    }
    if (replaces !== undefined) await manager.revoke(replaces);
    if (user !== undefined) await manager.enforceLimit(user);
    this.#id = id;
    this.#stored = { handle, record };
    this.#attributes = record.attributes;
    this.#timeout = record.timeout;
    this.#holder.sessionChanged(this, id);
  }

  #inOrder(write: () => Promise<void>): Promise<void> {
    const result = this.#lastWrite === undefined ? write() : this.#lastWrite.then(write);
    this.#lastWrite = result.catch(() => {});
    return result;
  }
}
