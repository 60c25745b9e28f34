import type { Observable } from 'rxjs';
import { Authenticator } from '../authentication/authenticator.js';
import type { Realm } from '../authentication/contracts.js';
import { APPLICATION, grantListsOf, type Identity } from '../authentication/identity.js';
import { asJsonValue, PrincipalCollection } from '../authentication/principal-collection.js';
import { Authorizer } from '../authorization/authorizer.js';
import type { CacheManager } from '../cache/cache-manager.js';
import { PasswordService } from '../crypto/password-service.js';
import { ConfigurationException } from '../errors/index.js';
import { Runtime, type Attachable } from '../events/runtime.js';
import type { SecurityEvent } from '../events/security-event.js';
import { AuthenticatingRealm } from '../realms/authenticating-realm.js';
import { MemorySessionStore } from '../sessions/memory-session-store.js';
import { SessionManager } from '../sessions/session-manager.js';
import type { Principal } from '../support/names.js';
import { quote } from '../support/text.js';
import { Caller } from './caller.js';
import { NO_CLIENT, type Client } from './client.js';
import { CookieRememberMeManager } from './remember-me-manager.js';
import { RunningParts } from './running-parts.js';
import type { SubjectOptions, TrustedIdentity } from './subject-options.js';
import { SubjectState } from './subject-state.js';
import type { Subject } from './subject.js';

/** Holds the realms and the other parts, and makes subjects. Set its parts through INI or options. */
export class SecurityManager {
  /** In the order in which they are asked. */
  realms: Realm[] = [];
  /** Checks tokens. */
  authenticator: Authenticator = new Authenticator();
  /** Loads grants. */
  authorizer: Authorizer = new Authorizer();
  /** Keeps sessions. */
  sessionManager: SessionManager = new SessionManager();
  /** Without one, grants are loaded once a request. */
  cacheManager: CacheManager | undefined;
  /** Null switches remember-me off. */
  rememberMeManager: CookieRememberMeManager | null = new CookieRememberMeManager();
  /** Hashes new passwords, and serves the realms' default matcher. */
  passwordService: PasswordService = new PasswordService();

  /** @internal Holds the options `logger` and `principalKey`. */
  readonly runtime: Runtime = new Runtime();
  /** Logins, logouts, denials, run-as and sessions, as they happen. It completes on `close`. */
  readonly events: Observable<SecurityEvent> = this.runtime.events.asObservable();

  readonly #running = new RunningParts(this.runtime);
  #wired = false;

  /** A subject for a job, script or test. Make it the current one with its `execute`. */
  async createSubject(options: SubjectOptions = {}): Promise<Subject> {
    this.assertReady();
    const { sessionId, principal, authenticated = false } = options;
    const caller = this.newCaller();
    if (principal === undefined) {
      if (authenticated || options.roles || options.permissions) {
        throw new TypeError('createSubject needs a "principal" to give rights to');
      }
      await caller.state.resume({ sessionId });
    } else if (sessionId === undefined) {
      await caller.state.become(this.identityOf({ ...options, principal }, authenticated === true));
    } else {
      throw new TypeError('createSubject takes a "sessionId" or a "principal", not both');
    }
    return caller;
  }

  /** Shuts the realms and stores down, in reverse order of their start. */
  async close(): Promise<void> {
    await this.#running.stop();
    this.runtime.events.complete();
  }

  /** @internal Connects the parts, once all are set. It opens nothing. */
  wire(objects: Iterable<object> = []): void {
    if (this.#wired) return;
    const { runtime, realms, cacheManager, rememberMeManager } = this;
    nameRealms(realms);
    for (const part of new Set([...objects, ...this.#parts()])) {
      (part as Attachable).attach?.(runtime);
    }
    for (const realm of realms) {
      if (realm instanceof AuthenticatingRealm) {
        realm.connect(runtime, cacheManager, this.passwordService);
      }
    }
    this.authenticator.connect(runtime, realms);
    this.authorizer.connect(runtime, realms, cacheManager);
    this.sessionManager.connect(runtime);
    rememberMeManager?.validate();
    if (rememberMeManager?.cipherKey && this.sessionManager.store instanceof MemorySessionStore) {
      runtime.logger.warn(
        'Remember-me has a fixed key, but sessions are in memory: a restart forgets revokeAll, and revoked cookies work again. Set the option "redis" to keep revocations',
      );
    }
    this.#wired = true;
  }

  /** @internal Wires, then runs `init` of the objects and of the own parts. A failure closes all. */
  async start(
    objects: readonly object[],
    explain: (part: object, error: unknown) => unknown,
  ): Promise<void> {
    try {
      this.wire(objects);
      for (const part of [...objects, ...this.#parts()]) {
        await this.#running.start(part).catch((error: unknown) => {
          throw explain(part, error);
        });
      }
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  /** @internal */
  get isWired(): boolean {
    return this.#wired;
  }

  /** @internal */
  assertReady(): void {
    if (this.#wired) return;
    throw new ConfigurationException(
      'Security is not set up yet. In Nest, use it from onModuleInit on, not in a constructor or factory; in a script, call SecurityUtils.setSecurityManager first',
    );
  }

  /** @internal An anonymous subject. */
  newCaller(client: Client = NO_CLIENT): Caller {
    return new Caller(new SubjectState(this, client));
  }

  /** @internal */
  identityOf(trusted: TrustedIdentity, authenticated: boolean): Identity {
    const given = trusted.roles !== undefined || trusted.permissions !== undefined;
    const grants = given ? [{ realm: APPLICATION, ...grantListsOf(trusted) }] : undefined;
    return { principals: this.principalsOf(trusted.principal), authenticated, grants };
  }

  /** @internal A bare principal counts as from the realms of `like`, or else from the first realm. */
  principalsOf(principal: Principal, like?: PrincipalCollection): PrincipalCollection {
    if (principal instanceof PrincipalCollection) {
      this.runtime.keyOf(asJsonValue(principal.primary));
      return principal as PrincipalCollection;
    }
    const value = asJsonValue(principal);
    this.runtime.keyOf(value);
    const open = this.realms.filter(({ isolated }) => !isolated).map(({ name }) => name);
    const inherited = open.filter((name) => like?.realmNames.includes(name));
    const names = inherited.length > 0 ? inherited : [open[0] ?? APPLICATION];
    return new PrincipalCollection(names.map((name) => [name, value]));
  }

  #parts(): object[] {
    const { passwordService, cacheManager, sessionManager, authenticator } = this;
    const shared = [
      passwordService,
      cacheManager,
      sessionManager.store,
      authenticator.throttle.store,
    ];
    return [...shared, this.rememberMeManager, ...this.realms].filter((part) => part != null);
  }
}

/** Sessions and cached grants go by realm name, so two realms must never share one. */
function nameRealms(realms: readonly Realm[]): void {
  const taken = new Set<string>();
  for (const realm of realms) {
    const unnamed = !realm.name || realm.name === realm.constructor.name;
    const base = realm.name || realm.constructor.name;
    if (taken.has(base) && !unnamed) {
      const fix = 'Give each its own "name"';
      throw new ConfigurationException(`Two realms are called ${quote(base)}. ${fix}`);
    }
    let name = base;
    for (let count = 2; taken.has(name); count++) name = `${base}_${count}`;
    if (name !== realm.name) realm.name = name;
    taken.add(name);
  }
}
