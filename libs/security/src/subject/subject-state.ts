import type { AuthenticationToken } from '../authentication/contracts.js';
import type { Authenticator } from '../authentication/authenticator.js';
import type { Identity } from '../authentication/identity.js';
import type { PrincipalCollection } from '../authentication/principal-collection.js';
import type { Authorizer, LoadedGrants } from '../authorization/authorizer.js';
import {
  AuthenticationException,
  ConfigurationException,
  ExcessiveAttemptsException,
  InvalidSessionException,
  UnauthenticatedException,
  type SecurityUnavailableException,
} from '../errors/index.js';
import type { Runtime } from '../events/runtime.js';
import { handleOf, isSessionId } from '../sessions/session-id.js';
import type { SessionManager } from '../sessions/session-manager.js';
import { SubjectSession, type SessionHolder } from '../sessions/subject-session.js';
import { andThen, guarded, type Awaitable } from '../support/awaitable.js';
import type { Principal } from '../support/names.js';
import type { Client, Presented } from './client.js';
import type { CookieRememberMeManager } from './remember-me-manager.js';
import type { TrustedIdentity } from './subject-options.js';

/** The parts of a security manager that a subject works with. */
export interface SubjectServices {
  readonly runtime: Runtime;
  readonly authenticator: Authenticator;
  readonly authorizer: Authorizer;
  readonly sessionManager: SessionManager;
  readonly rememberMeManager: CookieRememberMeManager | null;
  assertReady(): void;
  identityOf(user: TrustedIdentity, authenticated: boolean): Identity;
  principalsOf(principal: Principal, like?: PrincipalCollection): PrincipalCollection;
}

const NO_GRANTS: LoadedGrants = [];

/** A change that was still waiting for a realm or the store must not undo a later one. */
function overtaken(): InvalidSessionException {
  return new InvalidSessionException('The subject has logged out or changed identity meanwhile');
}

/** A subject's identity, grants and session, and every change to them. */
export class SubjectState implements SessionHolder {
  identity: Identity | undefined;
  grants: LoadedGrants = NO_GRANTS;
  session: SubjectSession | undefined;
  /** Why the identity is unknown, and the session that could not be read. */
  failure: { error: SecurityUnavailableException; handle: string | undefined } | undefined;
  /** Counts changes of identity, so that a decision made for one is not used for the next. */
  revision = 0;
  #logouts = 0;
  /** The session that a stateless login has hidden. A logout clears its cookie, and so ends it. */
  #setAside: SubjectSession | undefined;

  constructor(
    readonly services: SubjectServices,
    readonly client: Client,
  ) {}

  get host(): string | undefined {
    return this.client.host;
  }

  /** Takes up an earlier login. It never rejects, and stays synchronous while the stores do. */
  resume({ sessionId, rememberMe }: Presented, touch: boolean = true): Awaitable<void> {
    const { sessionManager } = this.services;
    const handle = isSessionId(sessionId) ? handleOf(sessionId) : undefined;
    return guarded(
      () =>
        andThen(handle === undefined ? undefined : sessionManager.find(handle, touch), (found) => {
          if (found) this.session = new SubjectSession(sessionManager, this, sessionId, found);
          if (found?.identity) return this.become(found.identity);
          return rememberMe === undefined ? undefined : this.#recall(rememberMe);
        }),
      (error) => {
        this.failure = {
          error: this.services.runtime.outages.report('session store', error),
          handle,
        };
        this.grants = this.failure.error;
      },
    );
  }

  /** Takes an identity that is already proved. */
  become(identity: Identity): Awaitable<void> {
    return andThen(this.services.authorizer.load(identity), (grants) =>
      this.#set(identity, grants),
    );
  }

  /** Takes a user that the application has authenticated itself, for this subject only. */
  adopt(user: TrustedIdentity): Awaitable<void> {
    const identity = this.services.identityOf(user, true);
    this.#setSessionAside();
    return this.become({ ...identity, stateless: true });
  }

  /** With `stateless`, the login holds for this subject only, whatever the token. */
  login(token: AuthenticationToken, stateless: boolean = false): Awaitable<void> {
    this.services.assertReady();
    if (!stateless) this.client.assertTrusted?.('login');
    const logouts = this.#logouts;
    return andThen(this.#identify(token, stateless), (proved) => {
      const identity = stateless && !proved.stateless ? { ...proved, stateless } : proved;
      return andThen(this.services.authorizer.load(identity), (grants) => {
        if (logouts !== this.#logouts) throw overtaken();
        if (!identity.stateless) return this.#keepLogin(token, identity, grants);
        this.#setSessionAside();
        return this.#finishLogin(token, identity, grants);
      });
    });
  }

  async logout(): Promise<void> {
    const { authenticator, authorizer, sessionManager } = this.services;
    this.client.assertTrusted?.('logout');
    const { identity, session, failure } = this;
    this.#logouts++;
    this.session = undefined;
    this.#set(undefined, NO_GRANTS);
    this.client.setSessionId?.(null);
    this.client.setRememberMe?.(null);
    await session?.stop();
    await this.#setAside?.stop();
    if (failure?.handle !== undefined) await sessionManager.revoke(failure.handle);
    if (identity === undefined) return;
    authenticator.reportLogout(identity.principals);
    // As in Shiro, the next login sees fresh grants. A cache outage is logged and stops no logout.
    await authorizer.invalidate(identity.principals.primary).catch(() => {});
  }

  async runAs(principal: Principal | PrincipalCollection): Promise<void> {
    const identity = this.known();
    if (identity === undefined) throw new UnauthenticatedException('runAs needs a known subject');
    const assumed = this.services.principalsOf(principal, identity.principals);
    await this.#assume(identity, [...(identity.assumed ?? []), assumed]);
    this.#announceRunAs('run-as', assumed, identity);
  }

  async releaseRunAs(): Promise<PrincipalCollection | null> {
    const identity = this.known();
    const released = identity?.assumed?.at(-1);
    if (identity === undefined || released === undefined) return null;
    await this.#assume(identity, identity.assumed!.slice(0, -1));
    this.#announceRunAs('run-as-released', released, identity);
    return released;
  }

  /** The identity, unless it could not be loaded: an outage must not look like a guest. */
  known(): Identity | undefined {
    if (this.failure !== undefined) throw this.failure.error;
    return this.identity;
  }

  openSession(): SubjectSession {
    if (this.session === undefined && this.client.sessionCreationEnabled === false) {
      throw new ConfigurationException(
        'This request may not create a session: its URL rule has noSessionCreation, or it has no response to carry a cookie. Use getSession(false)',
      );
    }
    return (this.session ??= new SubjectSession(this.services.sessionManager, this));
  }

  storableIdentity(): Identity | undefined {
    return this.identity && this.#isStorable(this.identity) ? this.identity : undefined;
  }

  sessionChanged(session: SubjectSession, id: string | null): void {
    if (session !== this.session) return;
    this.client.setSessionId?.(id);
    if (id !== null) return;
    this.session = undefined;
    if (this.storableIdentity() !== undefined) this.#set(undefined, NO_GRANTS);
  }

  #set(identity: Identity | undefined, grants: LoadedGrants): void {
    this.identity = identity;
    this.grants = grants;
    this.failure = undefined;
    this.revision++;
  }

  /** Whatever session came with the request may be another user's. */
  #setSessionAside(): void {
    this.#setAside ??= this.session;
    this.session = undefined;
  }

  #isStorable(identity: Identity): boolean {
    return !identity.stateless && this.services.sessionManager.sessionStorageEnabled;
  }

  #mayUseSession(identity: Identity): boolean {
    const available = this.session !== undefined || this.client.sessionCreationEnabled !== false;
    return available && this.#isStorable(identity);
  }

  async #recall(cookie: string): Promise<void> {
    const { rememberMeManager, sessionManager } = this.services;
    if (rememberMeManager === null) return;
    const identity = rememberMeManager.read(cookie);
    if (
      identity &&
      !(await sessionManager.isRevoked(identity.principals.primary, identity.provedAt!))
    ) {
      await this.become(identity);
    } else {
      this.client.setRememberMe?.(null);
    }
  }

  #identify(token: AuthenticationToken, stateless: boolean): Awaitable<Identity> {
    // `Reflect.set` leaves a frozen token alone.
    if (Object(token) === token && token.host === undefined) Reflect.set(token, 'host', this.host);
    return guarded(
      () => this.services.authenticator.identify(token),
      (error) => {
        const { client } = this;
        if (error instanceof ExcessiveAttemptsException) client.setRetryAfter?.(error.retryAfter);
        if (error instanceof AuthenticationException && !stateless) client.setRememberMe?.(null);
        throw error;
      },
    );
  }

  async #keepLogin(
    token: AuthenticationToken,
    identity: Identity,
    grants: LoadedGrants,
  ): Promise<void> {
    const { rememberMeManager } = this.services;
    const logouts = this.#logouts;
    await this.#moveSession(identity);
    if (logouts !== this.#logouts) throw overtaken();
    const remember = token.rememberMe === true && rememberMeManager !== null;
    const { principals, provedAt } = identity;
    this.client.setRememberMe?.(remember ? rememberMeManager.write(principals, provedAt) : null);
    this.#finishLogin(token, identity, grants);
  }

  #finishLogin({ host }: AuthenticationToken, identity: Identity, grants: LoadedGrants): void {
    this.#set(identity, grants);
    const { events } = this.services.runtime;
    if (!events.observed) return;
    const { primary: principal, realmNames: realms } = identity.principals;
    events.next({ type: 'login', principal, realms, host, stateless: identity.stateless === true });
  }

  async #moveSession(identity: Identity): Promise<void> {
    const { sessionManager } = this.services;
    if (this.failure?.handle !== undefined) await sessionManager.revoke(this.failure.handle);
    const before = this.identity?.principals.primary;
    const sameUser =
      before === undefined ||
      JSON.stringify(before) === JSON.stringify(identity.principals.primary);
    if (this.#mayUseSession(identity)) await this.openSession().renew(identity, sameUser);
    else await this.session?.stop();
  }

  async #assume(identity: Identity, assumed: readonly PrincipalCollection[]): Promise<void> {
    const next = { ...identity, assumed };
    const grants = await this.services.authorizer.load(next);
    if (this.identity !== identity) throw overtaken();
    // Jobs run as others without leaving a session behind.
    const lasts = this.session?.handle !== undefined || this.client.setSessionId !== undefined;
    if (lasts && this.#mayUseSession(next)) await this.openSession().saveIdentity(next);
    if (this.identity !== identity) throw overtaken();
    this.#set(next, grants);
  }

  #announceRunAs(
    type: 'run-as' | 'run-as-released',
    { primary: principal }: PrincipalCollection,
    { principals }: Identity,
  ): void {
    this.services.runtime.events.next({ type, principal, realPrincipal: principals.primary });
  }
}
