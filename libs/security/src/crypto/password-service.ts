import { randomBytes } from 'node:crypto';
import {
  ConfigurationException,
  defaultLogger,
  type SecurityLogger,
  SecurityException,
} from '../errors/index.js';
import { constantTimeEquals, decodeStrictly, isByteSource, type ByteSource } from './bytes.js';
import { digestAlgorithm, iteratedDigest } from './digest.js';
import { HashService } from './hash-service.js';
import { argon2Digest, bcryptMatches } from './native-hashes.js';
import {
  ARGON2_LIMITS,
  formatShiro2,
  isAffordable,
  parseStoredHash,
  type Argon2Hash,
} from './stored-hash.js';

/** Of a user name or a password. */
export const MAX_CREDENTIAL_BYTES = 1024;

const UNUSABLE_PASSWORD = {
  status: 400,
  code: 'INVALID_PASSWORD',
  message: `A password must be a string of 1 to ${MAX_CREDENTIAL_BYTES} bytes`,
};

/** OWASP's minimum for argon2id: 19 MiB and two passes, or 46 MiB and one. */
const MIN_MEMORY = 19_456;
const MIN_MEMORY_FOR_ONE_PASS = 47_104;
const DIGEST_LENGTH = 32;

/** Writes argon2id hashes, and verifies those of every Shiro version. No hash blocks the event loop. */
export class PasswordService {
  /** Memory of new hashes, in KiB. */
  memoryCost: number = MIN_MEMORY;
  /** Passes of new hashes. */
  timeCost = 2;
  /** Lanes of new hashes. */
  parallelism = 1;
  /** What is needed to verify older hashes, such as a private salt. */
  hashService: HashService = Object.assign(new HashService(), {
    hashAlgorithmName: 'SHA-256',
    hashIterations: 500_000,
  });
  /** Set it to verify bare, unsalted digests too, as made by `hashService`. */
  hashFormat: { readonly encoding?: 'hex' | 'base64' } | null = null;
  /** @internal */
  logger: SecurityLogger = defaultLogger;
  readonly #reported = new Set<string>();

  /** A salted argon2id hash in Shiro's `$shiro2$` format. */
  async encryptPassword(plain: string | Uint8Array): Promise<string> {
    // Sign-up forms hand their field straight in, and a longer password could never log in.
    if (
      !isByteSource(plain) ||
      plain.length === 0 ||
      Buffer.byteLength(plain) > MAX_CREDENTIAL_BYTES
    ) {
      throw new SecurityException(UNUSABLE_PASSWORD);
    }
    this.validate();
    const settings = this.#freshSettings();
    return formatShiro2({
      ...settings,
      digest: await argon2Digest(plain, settings, DIGEST_LENGTH),
    });
  }

  /** False for plain text, and for a hash that is malformed or too costly, which is also logged. */
  async passwordsMatch(
    plain: string | Uint8Array,
    stored: string | null | undefined,
  ): Promise<boolean> {
    if (!isByteSource(plain) || plain.length === 0 || typeof stored !== 'string') return false;
    const hash = parseStoredHash(stored);
    switch (hash?.kind) {
      case undefined:
        return this.#matchesBareDigest(plain, stored);
      case 'argon2':
        return constantTimeEquals(await argon2Digest(plain, hash, hash.digest.length), hash.digest);
      case 'bcrypt':
        return bcryptMatches(plain, hash.text);
      case 'shiro1': {
        const salt = Buffer.concat([this.hashService.privateSalt ?? Buffer.alloc(0), hash.salt]);
        const digest = await iteratedDigest(hash.algorithm, plain, salt, hash.iterations);
        return constantTimeEquals(digest, hash.digest);
      }
      case 'refused':
        this.#report(hash.reason);
        return false;
    }
  }

  /** Whether `stored` is anything but an argon2id hash with at least today's cost. */
  needsRehash(stored: string): boolean {
    const hash = parseStoredHash(stored);
    if (hash?.kind !== 'argon2' || hash.variant !== 'id' || hash.version !== 19) return true;
    return hash.memoryCost * hash.timeCost < this.memoryCost * this.timeCost;
  }

  /** @internal A hash of no password, as costly to check as a fresh one. */
  decoyHash(): string {
    return formatShiro2({ ...this.#freshSettings(), digest: randomBytes(DIGEST_LENGTH) });
  }

  /** @internal */
  validate(): void {
    const minimum = this.timeCost === 1 ? MIN_MEMORY_FOR_ONE_PASS : MIN_MEMORY;
    if (!(this.memoryCost >= minimum && this.timeCost >= 1 && this.parallelism >= 1)) {
      throw new ConfigurationException(
        `New password hashes need a memoryCost of at least ${MIN_MEMORY} (${MIN_MEMORY_FOR_ONE_PASS} ` +
          'with a timeCost of 1), and a timeCost and parallelism of at least 1.',
      );
    }
    if (!isAffordable(this)) {
      throw new ConfigurationException(`Password hashes may cost at most ${ARGON2_LIMITS}.`);
    }
  }

  #freshSettings(): Omit<Argon2Hash, 'digest'> {
    const { memoryCost, timeCost, parallelism } = this;
    const cost = { memoryCost, timeCost, parallelism };
    return { kind: 'argon2', variant: 'id', version: 19, ...cost, salt: randomBytes(16) };
  }

  async #matchesBareDigest(plain: ByteSource, stored: string): Promise<boolean> {
    const encoding = this.hashFormat?.encoding;
    const expected = encoding && decodeStrictly(stored.trim(), encoding);
    const algorithm = digestAlgorithm(this.hashService.hashAlgorithmName);
    if (expected === undefined || algorithm === undefined) return false;
    const digest = await iteratedDigest(algorithm, plain, '', this.hashService.hashIterations);
    return constantTimeEquals(digest, expected);
  }

  #report(reason: string): void {
    if (this.#reported.has(reason)) return;
    this.#reported.add(reason);
    this.logger.warn(`A stored password hash matches no password, because ${reason}.`);
  }
}
