/** How an older system made its digests. Shiro calls it `DefaultHashService`. */
export class HashService {
  /** The digest of stored values that are bare hex or Base64. `$shiro1$` hashes name their own. */
  hashAlgorithmName = 'SHA-512';
  /** Their number of iterations. */
  hashIterations = 1;
  /** The secret that Shiro 1 put in front of the salt of every `$shiro1$` hash. */
  privateSalt: Uint8Array | null = null;
}
