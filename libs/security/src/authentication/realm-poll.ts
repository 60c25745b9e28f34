import {
  AuthenticationException,
  ExpiredCredentialsException,
  IncorrectCredentialsException,
  SecurityUnavailableException,
  UnknownAccountException,
  UnsupportedTokenException,
} from '../errors/index.js';
import type { Runtime } from '../events/runtime.js';
import { andThen, guarded, type Awaitable } from '../support/awaitable.js';
import { quote } from '../support/text.js';
import type {
  Attempt,
  AuthenticationInfo,
  AuthenticationStrategy,
  AuthenticationToken,
  Realm,
} from './contracts.js';
import { grantListsOf, type GrantLists } from './identity.js';
import { asFailedGuess } from './login-throttle.js';
import { asJsonValue } from './principal-collection.js';
import { isBuiltIn } from './strategies.js';

/** Beside a JWT realm, other realms say this on every request, so the error is made only if read. */
class Unsupported implements Attempt {
  #error: Error | undefined;

  constructor(readonly realm: Realm) {}

  get error(): Error {
    return (this.#error ??= new UnsupportedTokenException('The realm does not take this token'));
  }
}

/** A realm's acceptance, with the grants that come with the login. */
export interface Success extends Attempt {
  readonly info: AuthenticationInfo & GrantLists;
}

function successOf(realm: Realm, found: AuthenticationInfo | null): Success {
  if (found == null) throw new UnknownAccountException('The realm has no such account');
  if (!(Date.now() < (found.expiresAt ?? Infinity))) {
    throw new ExpiredCredentialsException('The realm gave an "expiresAt" that has passed');
  }
  const { roles, permissions } = grantListsOf(found.verified === true ? found : {});
  return { realm, info: { ...found, principal: asJsonValue(found.principal), roles, permissions } };
}

function tryRealm(realm: Realm, token: AuthenticationToken, runtime: Runtime): Awaitable<Attempt> {
  const ask = (supported: boolean): Awaitable<Attempt> =>
    supported
      ? andThen(realm.getAuthenticationInfo(token), (found) => successOf(realm, found))
      : new Unsupported(realm);
  return guarded(
    () => andThen(realm.supports(token), ask),
    (error) => {
      if (error instanceof AuthenticationException) return { realm, error };
      return { realm, error: runtime.outages.report(`realm ${quote(realm.name)}`, error) };
    },
  );
}

/** What to throw when a login fails: never "wrong password" while a realm could not be asked. */
function failureOf(attempts: readonly Attempt[], thrown: unknown): unknown {
  const failed = attempts.filter(({ error }) => error !== undefined);
  const outage = failed.find(({ error }) => error instanceof SecurityUnavailableException);
  if (outage !== undefined) {
    const guessed = failed.some(({ error }) => error instanceof IncorrectCredentialsException);
    return guessed ? asFailedGuess(outage.error as SecurityUnavailableException) : outage.error;
  }
  if (thrown instanceof AuthenticationException) {
    thrown.reasons = new Map(failed.map(({ realm, error }) => [realm.name, error!]));
  }
  return thrown;
}

/** Puts a token to the realms as the strategy directs, and returns at least one success. */
export function pollRealms(
  realms: readonly Realm[],
  token: AuthenticationToken,
  strategy: AuthenticationStrategy,
  runtime: Runtime,
): Awaitable<Success[]> {
  const made: Attempt[] = [];
  const attempt = (realm: Realm): Awaitable<Attempt> =>
    andThen(tryRealm(realm, token, runtime), (result) => (made.push(result), result));
  // Our own strategies all agree on a lone realm, and without them a known token needs no promise.
  const choose = (): Awaitable<readonly Attempt[]> =>
    realms.length === 1 && isBuiltIn(strategy)
      ? andThen(attempt(realms[0]!), () => made)
      : strategy.authenticate(realms, token, (realm) => Promise.resolve(attempt(realm)));
  const confirm = (chosen: readonly Attempt[]): Success[] => {
    // A strategy picks among real successes; it cannot make one up.
    const successes: Success[] = [];
    for (const { realm } of chosen) {
      const success = made.find((it) => it.realm === realm && it.info !== undefined);
      if (success !== undefined) successes.push(success as Success);
    }
    if (successes.length > 0) return successes;
    // As in Shiro, a lone realm's own exception comes through.
    throw (
      (realms.length === 1 ? made[0]?.error : undefined) ??
      new AuthenticationException('No realm accepted the token')
    );
  };
  return guarded(
    () => andThen(choose(), confirm),
    (error) => {
      throw failureOf(made, error);
    },
  );
}
