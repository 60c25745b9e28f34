import { Runtime } from '../events/runtime.js';
import { orderedNow } from '../support/clock.js';
import { andThen, guarded, type Awaitable } from '../support/awaitable.js';
import type { Principal } from '../support/names.js';
import type {
  AuthenticationListener,
  AuthenticationStrategy,
  AuthenticationToken,
  Realm,
} from './contracts.js';
import type { Identity, LoginGrants } from './identity.js';
import { LoginThrottle } from './login-throttle.js';
import { PrincipalCollection } from './principal-collection.js';
import { pollRealms, type Success } from './realm-poll.js';
import { AtLeastOneSuccessfulStrategy } from './strategies.js';
import { assertWellFormed, BearerToken, isUsableText, UsernamePasswordToken } from './tokens.js';

function identityOf(
  successes: readonly Success[],
  token: AuthenticationToken,
  provedAt: number,
): Identity {
  const principals: [string, Principal][] = [];
  const grants: LoginGrants[] = [];
  let expiresAt = Infinity;
  for (const { realm, info } of successes) {
    const { roles, permissions } = info;
    principals.push([realm.name, info.principal]);
    if (roles.length + permissions.length > 0)
      grants.push({ realm: realm.name, roles, permissions });
    expiresAt = Math.min(expiresAt, info.expiresAt ?? Infinity);
  }
  return {
    principals: new PrincipalCollection(principals),
    authenticated: true,
    grants: grants.length > 0 ? grants : undefined,
    stateless: token instanceof BearerToken || expiresAt !== Infinity,
    expiresAt: expiresAt === Infinity ? undefined : expiresAt,
    provedAt,
  };
}

/** Checks tokens against the realms. */
export class Authenticator {
  /** Which realms must accept a token. By default, at least one. */
  authenticationStrategy: AuthenticationStrategy = new AtLeastOneSuccessfulStrategy();
  /** Told of every login, failed login and logout. */
  authenticationListeners: AuthenticationListener[] = [];
  /** Limits password guessing. */
  throttle: LoginThrottle = new LoginThrottle();

  #runtime = new Runtime();
  #realms: readonly Realm[] = [];

  /** @internal */
  connect(runtime: Runtime, realms: readonly Realm[]): void {
    this.#runtime = runtime;
    this.#realms = realms;
  }

  /** Checks a token without logging anyone in, as when asking for the password again. */
  async authenticate(token: AuthenticationToken): Promise<PrincipalCollection> {
    return (await this.identify(token)).principals;
  }

  /** @internal */
  identify(token: AuthenticationToken): Awaitable<Identity> {
    const runtime = this.#runtime;
    // Before the realms are asked, so that a revocation while they answer ends this login too.
    const provedAt = orderedNow();
    const poll = (): Awaitable<Success[]> =>
      pollRealms(this.#realms, token, this.authenticationStrategy, runtime);
    return guarded(
      () => {
        assertWellFormed(token);
        return andThen(this.throttle.run(token, runtime, poll), (successes) =>
          this.#accept(identityOf(successes, token, provedAt), token),
        );
      },
      (error) => {
        this.#reportFailure(token, error as Error & { code?: string });
        throw error;
      },
    );
  }

  /** @internal */
  reportLogout(principals: PrincipalCollection): void {
    this.#runtime.notify(this.authenticationListeners, (it) => it.onLogout?.(principals));
    this.#runtime.events.next({ type: 'logout', principal: principals.primary });
  }

  #accept(identity: Identity, token: AuthenticationToken): Identity {
    const { principals } = identity;
    // Throws for a user whose sessions could never be revoked.
    this.#runtime.keyOf(principals.primary);
    this.#runtime.notify(this.authenticationListeners, (it) => it.onSuccess?.(token, principals));
    return identity;
  }

  #reportFailure(token: AuthenticationToken, error: Error & { code?: string }): void {
    this.#runtime.notify(this.authenticationListeners, (it) => it.onFailure?.(token, error));
    const named = token instanceof UsernamePasswordToken && isUsableText(token.username);
    this.#runtime.events.next({
      type: 'login-failed',
      username: named ? token.username : undefined,
      code: error?.code ?? 'ERROR',
      host: token?.host,
    });
  }
}
