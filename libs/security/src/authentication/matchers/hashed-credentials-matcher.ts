import { createHash } from 'node:crypto';
import {
  constantTimeEquals,
  decodeStrictly,
  isByteSource,
  type ByteSource,
} from '../../crypto/bytes.js';
import {
  DIGEST_NAMES,
  digestAlgorithm,
  iteratedDigest,
  MAX_ITERATIONS,
} from '../../crypto/digest.js';
import { ConfigurationException } from '../../errors/index.js';
import type { AuthenticationInfo, AuthenticationToken } from '../contracts.js';
import { PasswordMatcher, selfDescribingHash } from './password-matcher.js';

/**
 * Verifies salted, iterated digests such as MD5 or SHA-256. It also verifies self-describing
 * hashes, so a table can move to argon2id one login at a time.
 */
export class HashedCredentialsMatcher extends PasswordMatcher {
  /** `MD5`, `SHA-1`, `SHA-224`, `SHA-256`, `SHA-384` or `SHA-512`, in any letter case. */
  hashAlgorithmName: string | undefined;
  /** How often the digest was applied. */
  hashIterations: number;
  /** False if the stored digests are Base64. */
  storedCredentialsHexEncoded: boolean;

  constructor(
    options:
      | string
      | {
          hashAlgorithmName?: string;
          hashIterations?: number;
          storedCredentialsHexEncoded?: boolean;
        } = {},
  ) {
    super();
    const settings = typeof options === 'string' ? { hashAlgorithmName: options } : options;
    this.hashAlgorithmName = settings.hashAlgorithmName;
    this.hashIterations = settings.hashIterations ?? 1;
    this.storedCredentialsHexEncoded = settings.storedCredentialsHexEncoded ?? true;
  }

  /** Whether the password, with the salt that the realm returned, gives the stored digest. */
  override async doCredentialsMatch(
    token: AuthenticationToken,
    info: AuthenticationInfo,
  ): Promise<boolean> {
    if (selfDescribingHash(info) !== undefined) return super.doCredentialsMatch(token, info);
    const algorithm = this.#algorithm();
    const password = token.credentials;
    if (!isByteSource(password) || !isByteSource(info.credentials)) return false;
    const salts: readonly ByteSource[] = [info.salt ?? ''].flat();
    const digests = await Promise.all(
      salts.map((salt) => iteratedDigest(algorithm, password, salt, this.hashIterations)),
    );
    const stored = this.#decode(info.credentials, algorithm);
    return stored !== undefined && digests.some((digest) => constantTimeEquals(digest, stored));
  }

  /** What an unknown user's password is checked against, so that it takes as long. */
  override decoyCredentials(): unknown {
    return '00';
  }

  /** @internal Whether the text has the encoding and length of this matcher's digests. */
  canRead(stored: string): boolean {
    return this.#decode(stored, this.#algorithm()) !== undefined;
  }

  /** @internal */
  validate(): void {
    this.#algorithm();
    if (!(this.hashIterations <= MAX_ITERATIONS)) {
      throw new ConfigurationException(`hashIterations may be at most ${MAX_ITERATIONS}.`);
    }
  }

  #algorithm(): string {
    const algorithm = digestAlgorithm(this.hashAlgorithmName ?? '');
    if (algorithm !== undefined) return algorithm;
    throw new ConfigurationException(
      `A HashedCredentialsMatcher needs a hashAlgorithmName: one of ${DIGEST_NAMES.join(', ')}.`,
    );
  }

  /** Bytes are the digest itself, or its text out of a binary column. */
  #decode(stored: ByteSource, algorithm: string): Uint8Array | undefined {
    const { length } = createHash(algorithm).digest();
    if (typeof stored !== 'string' && stored.length === length) return stored;
    const text = Buffer.from(stored).toString().trim();
    const digest = decodeStrictly(text, this.storedCredentialsHexEncoded ? 'hex' : 'base64');
    return digest?.length === length ? digest : undefined;
  }
}
