import {
  AuthenticationException,
  SecurityUnavailableException,
  UnknownAccountException,
  UnsupportedTokenException,
} from '../errors/index.js';
import type { Runtime } from '../events/runtime.js';
import { quote } from '../support/text.js';
import type { Attempt, AuthenticationStrategy, AuthenticationToken, Realm } from './contracts.js';
import { grantListsOf } from './identity.js';
import { asJsonValue } from './principal-collection.js';

async function tryRealm(
  realm: Realm,
  token: AuthenticationToken,
  runtime: Runtime,
): Promise<Attempt> {
  try {
    if (!(await realm.supports(token))) {
      throw new UnsupportedTokenException('The realm does not take this kind of token');
    }
    const info = await realm.getAuthenticationInfo(token);
    if (info == null) throw new UnknownAccountException('The realm has no such account');
    const principal = asJsonValue(info.principal);
    const grants = grantListsOf(info.verified === true ? info : {});
    return { realm, info: { ...info, principal, ...grants } };
  } catch (error) {
    if (error instanceof AuthenticationException) return { realm, error };
    return { realm, error: runtime.outages.report(`realm ${quote(realm.name)}`, error) };
  }
}

/** What to throw when a login fails: never "wrong password" while a realm could not be asked. */
function failureOf(attempts: readonly Attempt[], thrown: unknown): unknown {
  const failed = attempts.filter(({ error }) => error !== undefined);
  const outage = failed.find(({ error }) => error instanceof SecurityUnavailableException);
  if (outage !== undefined) return outage.error;
  if (thrown instanceof AuthenticationException) {
    thrown.reasons = new Map(failed.map(({ realm, error }) => [realm.name, error!]));
  }
  return thrown;
}

/** Puts a token to the realms as the strategy directs, and returns at least one success. */
export async function pollRealms(
  realms: readonly Realm[],
  token: AuthenticationToken,
  strategy: AuthenticationStrategy,
  runtime: Runtime,
): Promise<Attempt[]> {
  const made: Attempt[] = [];
  try {
    const chosen = await strategy.authenticate(realms, token, async (realm) => {
      const attempt = await tryRealm(realm, token, runtime);
      made.push(attempt);
      return attempt;
    });
    // A strategy picks among real successes; it cannot make one up.
    const successes = chosen.flatMap(
      ({ realm }) => made.find((it) => it.realm === realm && it.info !== undefined) ?? [],
    );
    if (successes.length > 0) return successes;
    // As in Shiro, a lone realm's own exception comes through.
    throw (
      (realms.length === 1 ? made[0]?.error : undefined) ??
      new AuthenticationException('No realm accepted the token')
    );
  } catch (error) {
    throw failureOf(made, error);
  }
}
