import { createHash } from 'node:crypto';
import type { ByteSource } from './bytes.js';
import { rehashInWorker } from './digest-workers.js';

/** Java's names for the digests that Shiro's hashes use. */
export const DIGEST_NAMES = ['MD5', 'SHA-1', 'SHA-224', 'SHA-256', 'SHA-384', 'SHA-512'] as const;

/** Twenty times Shiro's default, and some ten seconds of work. */
export const MAX_ITERATIONS = 10_000_000;

/** Up to here, hashing is quicker than a message to a thread. */
const INLINE_ITERATIONS = 64;

const nodeName = (name: string): string => name.toLowerCase().replace('-', '');
const ALGORITHMS = new Set(DIGEST_NAMES.map(nodeName));

/** Node's name for a digest such as `SHA-256` or `md5`, if it is one of `DIGEST_NAMES`. */
export function digestAlgorithm(name: string): string | undefined {
  const algorithm = nodeName(name) === 'sha' ? 'sha1' : nodeName(name);
  return ALGORITHMS.has(algorithm) ? algorithm : undefined;
}

/** Shiro's `SimpleHash`: the digest of salt and source, hashed again until `iterations` are done. */
export async function iteratedDigest(
  algorithm: string,
  source: ByteSource,
  salt: ByteSource,
  iterations: number,
): Promise<Buffer> {
  let digest: Buffer = createHash(algorithm).update(salt).update(source).digest();
  if (iterations > INLINE_ITERATIONS) return rehashInWorker(algorithm, digest, iterations - 1);
  for (let round = 1; round < iterations; round++) {
    digest = createHash(algorithm).update(digest).digest();
  }
  return digest;
}
