import type { Identity } from '../../authentication/identity.js';
import { UnauthenticatedException, type SecurityException } from '../../errors/index.js';
import type { Caller } from '../../subject/caller.js';
import type { SecurityManager } from '../../subject/security-manager.js';
import { andThen, guarded, isThenable, type Awaitable } from '../../support/awaitable.js';
import { orderedNow } from '../../support/clock.js';
import type { Principal } from '../../support/names.js';
import { NO_VALUES } from '../policy/argument-lookup.js';
import { HandlerScope, type Call, type Origin } from './handler-scope.js';
import type { Entrance } from './host.js';
import { asRefusal } from './refusals.js';

/** A login that no session holds: a token, a Basic header or a remember-me cookie. */
interface Proof {
  readonly identity: Identity;
  readonly since: number;
}

/** An open socket's login. Like a request, each message gets a subject that is loaded for it. */
export class Connection implements Origin {
  /** The latest one loaded. */
  subject: Caller;
  /** Who was last known to be logged in. A logout does not clear it. */
  user: Principal | undefined;
  /** Tells the client, and closes its socket. */
  onRefusal: ((refusal: SecurityException) => void) | undefined;

  readonly #manager: SecurityManager;
  readonly #host: string | undefined;
  readonly #running = new Set<HandlerScope>();
  #sessionId: string | undefined;
  #proof: Proof | undefined;
  #refusal: SecurityException | undefined;
  #lastLoad: Promise<unknown> | undefined;

  /** Throws unless the handshake's subject may use the entrance. */
  constructor(
    manager: SecurityManager,
    readonly entrance: Entrance,
    subject: Caller,
  ) {
    this.#manager = manager;
    this.#host = subject.state.host;
    this.subject = subject;
    this.#admit(subject);
    this.#follow(subject);
  }

  /** A subject for a message, which counts as activity. A refusal also closes the socket. */
  subjectFor(route: string): Awaitable<Caller> {
    const loading = this.#closingOnFailure(() => this.#load(route, true));
    if (!isThenable(loading) && this.#lastLoad === undefined) return loading;
    // Loads overlap, but handlers start in the order of their messages.
    const inTurn = Promise.all([loading, this.#lastLoad]).then(([subject]) => subject);
    const release = (): void => {
      if (this.#lastLoad === turn) this.#lastLoad = undefined;
    };
    const turn: Promise<void> = inTurn.then(release, release);
    this.#lastLoad = turn;
    return inTurn;
  }

  /** A scope in which a login or logout holds for the messages after it. */
  scopeFor(origin: Origin, call: Call): HandlerScope {
    const { subject } = origin;
    let { revision } = subject.state;
    const scope = new HandlerScope(origin, call, () => {
      this.#running.delete(scope);
      if (subject.state.revision !== revision) this.#follow(subject);
      ({ revision } = subject.state);
    });
    this.#running.add(scope);
    return scope;
  }

  /** Closes the socket unless its login, its entrance and its streams still hold. */
  async recheck(): Promise<void> {
    try {
      const subject = await this.#load(this.entrance.route, false);
      for (const { isStream, ticket, call } of this.#running) {
        if (isStream) ticket?.policy.enforce(subject, ticket.lookup, call.route);
      }
    } catch (error) {
      this.close(error);
    }
  }

  /** No store knows of a logout by a user who was only remembered. */
  forgetIfRemembered(): void {
    if (this.#proof?.identity.authenticated === false) this.#proof = undefined;
  }

  close(error: unknown): SecurityException {
    if (this.#refusal !== undefined) return this.#refusal;
    this.#refusal = asRefusal(error, this.#manager);
    this.onRefusal?.(this.#refusal);
    return this.#refusal;
  }

  #closingOnFailure<T>(work: () => Awaitable<T>): Awaitable<T> {
    return guarded(work, (error) => {
      throw this.close(error);
    });
  }

  #load(route: string, touch: boolean): Awaitable<Caller> {
    if (this.#refusal !== undefined) throw this.#refusal;
    const [sessionId, proof] = [this.#sessionId, this.#proof];
    const subject = this.#manager.newCaller({
      host: this.#host,
      route,
      setSessionId: (id) => void (this.#sessionId = id ?? undefined),
    });
    const { state } = subject;
    const loaded = andThen(state.resume({ sessionId }, touch), () =>
      state.known() === undefined && proof !== undefined ? this.#prove(subject, proof) : undefined,
    );
    return andThen(loaded, () => {
      // Another message has logged in or out meanwhile.
      if (sessionId !== this.#sessionId || proof !== this.#proof) return this.#load(route, touch);
      this.#admit(subject);
      return (this.subject = subject);
    });
  }

  async #prove({ state }: Caller, { identity, since }: Proof): Promise<void> {
    if (Date.now() >= (identity.expiresAt ?? Infinity)) return;
    if (await this.#manager.sessionManager.isRevoked(identity.principals.primary, since)) return;
    await state.become(identity);
  }

  /** A socket does not live on as anonymous: it may have joined rooms as its user. */
  #admit(subject: Caller): void {
    const user = subject.state.known()?.principals.primary;
    if (user === undefined && this.user !== undefined) {
      throw new UnauthenticatedException('The login has ended');
    }
    this.user = user;
    const { connection, route } = this.entrance;
    for (const policy of connection) policy.enforce(subject, NO_VALUES, route);
  }

  #follow(subject: Caller): void {
    const { identity, session } = subject.state;
    this.subject = subject;
    this.user = identity?.principals.primary ?? this.user;
    this.#sessionId = session?.handle === undefined ? undefined : session.getId();
    const stored = this.#sessionId === undefined ? undefined : subject.state.storableIdentity();
    const inSession = stored && (stored.authenticated || stored.provedAt === undefined);
    if (identity === undefined || inSession) {
      this.#proof = undefined;
    } else {
      const earlier = this.#proof?.identity.principals === identity.principals;
      const since = earlier ? this.#proof!.since : (identity.provedAt ?? orderedNow());
      this.#proof = { identity, since };
    }
  }
}
