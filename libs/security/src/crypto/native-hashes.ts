import { hashRaw } from '@node-rs/argon2';
import { verify } from '@node-rs/bcrypt';
import type { ByteSource } from './bytes.js';
import { inHashingSlot } from './hashing-slots.js';
import type { Argon2Hash } from './stored-hash.js';

/** In the order of the package's `Algorithm` enum. */
const ARGON2_VARIANTS = ['d', 'i', 'id'];

export function argon2Digest(
  password: ByteSource,
  { variant, version, memoryCost, timeCost, parallelism, salt }: Omit<Argon2Hash, 'digest'>,
  outputLen: number,
): Promise<Buffer> {
  const cost = { memoryCost, timeCost, parallelism, outputLen };
  const kind = { algorithm: ARGON2_VARIANTS.indexOf(variant), version: version === 16 ? 0 : 1 };
  return inHashingSlot(() => hashRaw(password, { ...cost, ...kind, salt }));
}

export function bcryptMatches(password: ByteSource, hash: string): Promise<boolean> {
  return inHashingSlot(() => verify(password, hash));
}
