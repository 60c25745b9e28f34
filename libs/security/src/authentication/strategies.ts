import type { Attempt, AuthenticationStrategy, AuthenticationToken, Realm } from './contracts.js';

/** The default: asks every realm, and the user gets a principal from each that accepts. */
export class AtLeastOneSuccessfulStrategy implements AuthenticationStrategy {
  /** Asks the realms in order. */
  async authenticate(
    realms: readonly Realm[],
    _token: AuthenticationToken,
    attempt: (realm: Realm) => Promise<Attempt>,
  ): Promise<Attempt[]> {
    const attempts: Attempt[] = [];
    for (const realm of realms) attempts.push(await attempt(realm));
    return attempts.filter(({ info }) => info !== undefined);
  }
}

/** Only the first realm that accepts gives a principal. */
export class FirstSuccessfulStrategy implements AuthenticationStrategy {
  /** Leaves the later realms unasked. As in Shiro, they are asked by default. */
  stopAfterFirstSuccess: boolean;

  constructor(options: { stopAfterFirstSuccess?: boolean } = {}) {
    this.stopAfterFirstSuccess = options.stopAfterFirstSuccess ?? false;
  }

  /** Asks the realms in order. */
  async authenticate(
    realms: readonly Realm[],
    _token: AuthenticationToken,
    attempt: (realm: Realm) => Promise<Attempt>,
  ): Promise<Attempt[]> {
    let first: Attempt | undefined;
    for (const realm of realms) {
      const result = await attempt(realm);
      if (result.info !== undefined) first ??= result;
      if (first !== undefined && this.stopAfterFirstSuccess) break;
    }
    return first === undefined ? [] : [first];
  }
}

/** Every realm must take the token and accept it. */
export class AllSuccessfulStrategy implements AuthenticationStrategy {
  /** Throws the first refusal. */
  async authenticate(
    realms: readonly Realm[],
    _token: AuthenticationToken,
    attempt: (realm: Realm) => Promise<Attempt>,
  ): Promise<Attempt[]> {
    const attempts: Attempt[] = [];
    for (const realm of realms) {
      const result = await attempt(realm);
      if (result.error !== undefined) throw result.error;
      attempts.push(result);
    }
    return attempts;
  }
}

const BUILT_IN = [AtLeastOneSuccessfulStrategy, FirstSuccessfulStrategy, AllSuccessfulStrategy];

/** False for a subclass with an `authenticate` of its own. */
export function isBuiltIn(strategy: AuthenticationStrategy): boolean {
  return BUILT_IN.some(({ prototype }) => prototype.authenticate === strategy.authenticate);
}
