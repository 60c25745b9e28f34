import { subtle } from 'node:crypto';
import type { JWTVerifyGetKey } from 'jose';
import type { KeySettings } from './key-settings.js';

/** Where the keys that verify tokens come from. */
export interface KeySource {
  /** The keys, if they can be used without asking anyone. It is a new function when they change. */
  readonly current: JWTVerifyGetKey | undefined;
  /** The newest keys that can be had. */
  refresh(): Promise<JWTVerifyGetKey>;
}

/** A secret or a public key. Given bytes, jose would import the secret again for every token. */
export async function fixedKey(
  settings: Exclude<KeySettings, { jwksUrl: URL }>,
): Promise<KeySource> {
  const keys = new Map<string, Awaited<ReturnType<JWTVerifyGetKey>>>();
  for (const algorithm of settings.algorithms) {
    const hmac = { name: 'HMAC', hash: `SHA-${algorithm.slice(2)}` };
    keys.set(
      algorithm,
      'secret' in settings
        ? await subtle.importKey('raw', settings.secret, hmac, false, ['verify'])
        : settings.publicKey,
    );
  }
  const current: JWTVerifyGetKey = ({ alg }) => keys.get(alg)!;
  return { current, refresh: async () => current };
}
