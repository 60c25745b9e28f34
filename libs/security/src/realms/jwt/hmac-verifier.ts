import { createHmac, createSecretKey, timingSafeEqual, type KeyObject } from 'node:crypto';
import type * as Jose from 'jose';
import type { JwtClaims } from './claims.js';

const COMPACT = /^([\w-]+)\.([\w-]+)\.([\w-]+)$/;
const UNSECURED_HEADER = Buffer.from('{"alg":"none"}').toString('base64url');

/**
 * Accepts ordinary HMAC tokens on the spot. jose checks signatures through WebCrypto and its thread
 * pool, which costs several times as much; it still checks the claims here.
 */
export class HmacVerifier {
  readonly #key: KeyObject;
  /** An issuer's tokens all have the same header. */
  #last: { header: string; digest: string | undefined } | undefined;

  constructor(
    private readonly jose: typeof Jose,
    secret: Buffer,
    private readonly options: Jose.JWTVerifyOptions,
  ) {
    this.#key = createSecretKey(secret);
  }

  /** Undefined leaves the token to jose. It throws jose's errors for a signed token's claims. */
  claimsOf(token: string): JwtClaims | undefined {
    const parts = COMPACT.exec(token);
    if (parts === null) return undefined;
    const [header, payload, signature] = [parts[1]!, parts[2]!, parts[3]!];
    if (this.#last?.header !== header) this.#last = { header, digest: this.#digestFor(token) };
    const { digest } = this.#last;
    if (digest === undefined) return undefined;
    const given = Buffer.from(signature, 'base64url');
    const right = createHmac(digest, this.#key).update(`${header}.${payload}`).digest();
    // By the text's length, since Buffer would skip a stray last character.
    const fits = signature.length === Math.ceil((right.length * 4) / 3);
    if (!fits || !timingSafeEqual(given, right)) return undefined;
    // jose's only synchronous check of claims takes an unsigned token.
    return this.jose.UnsecuredJWT.decode(`${UNSECURED_HEADER}.${payload}.`, this.options).payload;
  }

  #digestFor(token: string): string | undefined {
    try {
      const { alg = '', crit } = this.jose.decodeProtectedHeader(token);
      const isOrdinary = crit === undefined && this.options.algorithms?.includes(alg) === true;
      return isOrdinary ? `sha${alg.slice(2)}` : undefined;
    } catch {
      return undefined;
    }
  }
}
