import { decodeStrictly } from './bytes.js';
import { digestAlgorithm, MAX_ITERATIONS } from './digest.js';

export interface Argon2Cost {
  /** In KiB. */
  readonly memoryCost: number;
  readonly timeCost: number;
  readonly parallelism: number;
}

export interface Argon2Hash extends Argon2Cost {
  readonly kind: 'argon2';
  readonly variant: string;
  readonly version: number;
  readonly salt: Buffer;
  readonly digest: Buffer;
}

export interface Shiro1Hash {
  readonly kind: 'shiro1';
  readonly algorithm: string;
  readonly iterations: number;
  readonly salt: Buffer;
  readonly digest: Buffer;
}

/** A hash that names its own algorithm, or why it cannot be used. */
export type StoredHash =
  | Argon2Hash
  | Shiro1Hash
  | { readonly kind: 'bcrypt'; readonly text: string }
  | { readonly kind: 'refused'; readonly reason: string };

const SELF_DESCRIBING = /^\$(?:shiro[12]|argon2(?:id|i|d)|2[abxy]?)\$/;
const SHIRO1 = /^\$shiro1\$([\w-]+)\$(\d+)\$([^$]*)\$([^$]+)$/;
const ARGON2 = /^\$argon2(id|i|d)\$(?:v=(16|19)\$)?([mtp]=\d+(?:,[mtp]=\d+){2})\$([^$]+)\$([^$]+)$/;
const BCRYPT = /^\$2[aby]\$(\d\d)\$[./A-Za-z\d]{53}$/;

const MAX_LENGTH = 2048;
const MAX_BCRYPT_COST = 16;
const GIB = 1024 * 1024;

const MALFORMED: StoredHash = { kind: 'refused', reason: 'it is cut short or malformed' };
const tooCostly = (limit: string): StoredHash => ({
  kind: 'refused',
  reason: `its cost is over the limit of ${limit}`,
});

export const ARGON2_LIMITS = '1 GiB of memory, 4 GiB over all passes, 256 passes and 64 lanes';

export function isAffordable({ memoryCost, timeCost, parallelism }: Argon2Cost): boolean {
  const work = memoryCost * timeCost;
  return memoryCost <= GIB && work <= 4 * GIB && timeCost <= 256 && parallelism <= 64;
}

/** Whether the text starts like a hash. If so it is never compared as a password, even if broken. */
export function isSelfDescribing(text: string): boolean {
  return SELF_DESCRIBING.test(text);
}

/** Undefined for text that is no self-describing hash. */
export function parseStoredHash(stored: string): StoredHash | undefined {
  if (!isSelfDescribing(stored)) return undefined;
  // CHAR columns pad with spaces.
  const text = stored.trimEnd().replace(/^\$shiro2(?=\$)/, '');
  if (text.length > MAX_LENGTH) return MALFORMED;
  if (text.startsWith('$shiro1$')) return parseShiro1(text);
  return text.startsWith('$argon2') ? parseArgon2(text) : parseBcrypt(text);
}

/** Shiro's own order of parameters, so that Shiro 2 and 3 read what we write. */
export function formatShiro2(hash: Argon2Hash): string {
  const base64 = (bytes: Buffer): string => bytes.toString('base64').replaceAll('=', '');
  const cost = `t=${hash.timeCost},m=${hash.memoryCost},p=${hash.parallelism}`;
  const fields = [`argon2${hash.variant}`, `v=${hash.version}`, cost];
  return ['$shiro2', ...fields, base64(hash.salt), base64(hash.digest)].join('$');
}

function parseShiro1(text: string): StoredHash {
  const match = SHIRO1.exec(text);
  if (match === null) return MALFORMED;
  const algorithm = digestAlgorithm(match[1]!);
  const iterations = Number(match[2]);
  const salt = decodeStrictly(match[3]!, 'base64');
  const digest = decodeStrictly(match[4]!, 'base64');
  if (algorithm === undefined) return { kind: 'refused', reason: 'its algorithm is not supported' };
  if (salt === undefined || digest === undefined || iterations < 1) return MALFORMED;
  if (iterations > MAX_ITERATIONS) return tooCostly(`${MAX_ITERATIONS} iterations`);
  return { kind: 'shiro1', algorithm, iterations, salt, digest };
}

function parseArgon2(text: string): StoredHash {
  const match = ARGON2.exec(text);
  if (match === null) return MALFORMED;
  const parameter = (name: string): number => Number(match[3]!.split(`${name}=`)[1]?.split(',')[0]);
  const cost = {
    memoryCost: parameter('m'),
    timeCost: parameter('t'),
    parallelism: parameter('p'),
  };
  const salt = decodeStrictly(match[4]!, 'base64');
  const digest = decodeStrictly(match[5]!, 'base64');
  if (salt === undefined || salt.length < 8) return MALFORMED;
  if (digest === undefined || digest.length < 10) return MALFORMED;
  if (!(cost.timeCost >= 1 && cost.parallelism >= 1 && cost.memoryCost >= 8 * cost.parallelism)) {
    return MALFORMED;
  }
  if (!isAffordable(cost)) return tooCostly(ARGON2_LIMITS);
  const version = Number(match[2] ?? 16);
  return { kind: 'argon2', variant: match[1]!, version, ...cost, salt, digest };
}

function parseBcrypt(text: string): StoredHash {
  const cost = Number(BCRYPT.exec(text)?.[1]);
  if (!(cost >= 4)) return MALFORMED;
  return cost > MAX_BCRYPT_COST ? tooCostly(`${MAX_BCRYPT_COST}`) : { kind: 'bcrypt', text };
}
