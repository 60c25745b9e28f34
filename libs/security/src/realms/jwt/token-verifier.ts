import type * as Jose from 'jose';
import { ExpiredCredentialsException, IncorrectCredentialsException } from '../../errors/index.js';
import type { Awaitable } from '../../support/awaitable.js';
import { codeOf } from '../driver-errors.js';
import type { JwtClaims } from './claims.js';
import { HmacVerifier } from './hmac-verifier.js';
import type { KeySource } from './key-source.js';

/** jose's errors that blame the token. Any other means that the keys are unusable. */
const BAD_TOKEN = /^ERR_(JW[ST]_|JOSE_(ALG_NOT_ALLOWED|NOT_SUPPORTED)|JWKS_(NO|MULTIPLE)_MATCHING)/;

export interface VerifiedToken {
  readonly claims: JwtClaims;
  /** The key set that vouched for it. */
  readonly keys: unknown;
}

/** Without the cause, since jose's errors carry the token's claims. */
function refusalOf(error: unknown): unknown {
  const code = String(codeOf(error));
  if (code === 'ERR_JWT_EXPIRED') return new ExpiredCredentialsException('The token has expired');
  if (!BAD_TOKEN.test(code)) return error;
  const { claim } = error as { claim?: string };
  const reason = claim === undefined ? code : `its claim "${claim}" is missing or wrong`;
  return new IncorrectCredentialsException(`The token was refused: ${reason}`);
}

/** Checks a token's signature and its registered claims. */
export class TokenVerifier {
  readonly #hmac: HmacVerifier | undefined;

  /** `secret` is the key behind `source`, if that is a shared one. */
  constructor(
    private readonly jose: typeof Jose,
    readonly source: KeySource,
    private readonly options: Jose.JWTVerifyOptions & { issuer?: string[] },
    secret: Buffer | undefined,
  ) {
    this.#hmac = secret && new HmacVerifier(jose, secret, options);
  }

  verify(token: string): Awaitable<VerifiedToken> {
    try {
      const claims = this.#hmac?.claimsOf(token);
      return claims ? { claims, keys: this.source.current } : this.#verifyWithSource(token);
    } catch (error) {
      throw refusalOf(error);
    }
  }

  async #verifyWithSource(token: string): Promise<VerifiedToken> {
    try {
      const known = this.source.current;
      if (known !== undefined) {
        try {
          return await this.#verifyWith(token, known);
        } catch (error) {
          if (codeOf(error) !== 'ERR_JWKS_NO_MATCHING_KEY') throw error;
        }
      }
      this.#assertWorthAFetch(token);
      return await this.#verifyWith(token, await this.source.refresh());
    } catch (error) {
      throw refusalOf(error);
    }
  }

  /** Garbage and other providers' tokens cause no fetch, and are no 503 while this one is down. */
  #assertWorthAFetch(token: string): void {
    const { iss = '' } = this.jose.decodeJwt(token);
    if (this.options.issuer?.includes(iss) !== false) return;
    throw new IncorrectCredentialsException('The token was refused: it is from another issuer');
  }

  async #verifyWith(token: string, keys: Jose.JWTVerifyGetKey): Promise<VerifiedToken> {
    const { jwtVerify } = this.jose;
    try {
      return { claims: (await jwtVerify(token, keys, this.options)).payload, keys };
    } catch (error) {
      if (codeOf(error) !== 'ERR_JWKS_MULTIPLE_MATCHING_KEYS') throw error;
      // During a rotation, a token without a key id may be from any of several keys.
      for await (const key of error as AsyncIterable<Jose.CryptoKey>) {
        try {
          return { claims: (await jwtVerify(token, key, this.options)).payload, keys };
        } catch (failure) {
          if (codeOf(failure) !== 'ERR_JWS_SIGNATURE_VERIFICATION_FAILED') throw failure;
        }
      }
      throw error;
    }
  }
}
