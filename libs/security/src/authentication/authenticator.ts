import { Runtime } from '../events/runtime.js';
import type {
  Attempt,
  AuthenticationListener,
  AuthenticationStrategy,
  AuthenticationToken,
  Realm,
} from './contracts.js';
import { grantListsOf, type Identity } from './identity.js';
import { LoginThrottle } from './login-throttle.js';
import { PrincipalCollection } from './principal-collection.js';
import { pollRealms } from './realm-poll.js';
import { AtLeastOneSuccessfulStrategy } from './strategies.js';
import { assertWellFormed, BearerToken, isUsableText, UsernamePasswordToken } from './tokens.js';

function identityOf(successes: readonly Attempt[], token: AuthenticationToken): Identity {
  const grants = successes
    .map(({ realm, info }) => ({ realm: realm.name, ...grantListsOf(info!) }))
    .filter(({ roles, permissions }) => roles.length + permissions.length > 0);
  const expiresAt = Math.min(...successes.map(({ info }) => info!.expiresAt ?? Infinity));
  return {
    principals: new PrincipalCollection(successes.map((it) => [it.realm.name, it.info!.principal])),
    authenticated: true,
    grants: grants.length > 0 ? grants : undefined,
    stateless: token instanceof BearerToken || expiresAt !== Infinity,
    expiresAt: expiresAt === Infinity ? undefined : expiresAt,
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
  async identify(token: AuthenticationToken): Promise<Identity> {
    const runtime = this.#runtime;
    try {
      assertWellFormed(token);
      const successes = await this.throttle.run(token, runtime, () =>
        pollRealms(this.#realms, token, this.authenticationStrategy, runtime),
      );
      const identity = identityOf(successes, token);
      // Throws for a user whose sessions could never be revoked.
      runtime.keyOf(identity.principals.primary);
      runtime.notify(this.authenticationListeners, (it) =>
        it.onSuccess?.(token, identity.principals),
      );
      return identity;
    } catch (error) {
      this.#reportFailure(token, error as Error & { code?: string });
      throw error;
    }
  }

  /** @internal */
  reportLogout(principals: PrincipalCollection): void {
    this.#runtime.notify(this.authenticationListeners, (it) => it.onLogout?.(principals));
    this.#runtime.events.next({ type: 'logout', principal: principals.primary });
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
