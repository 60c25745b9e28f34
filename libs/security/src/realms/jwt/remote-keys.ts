import type { createLocalJWKSet, JSONWebKeySet, JWTVerifyGetKey } from 'jose';
import { messageOf } from '../../support/text.js';
import { Watchdog } from '../../support/watchdog.js';
import type { KeySource } from './key-source.js';

const MAX_BYTES = 1024 * 1024;
/** How long a failure answers for the server, so that traffic does not flood it while it recovers. */
const RETRY_DELAY = 500;

interface Timing {
  readonly timeout: number;
  readonly jwksMaxAge: number;
  readonly jwksCooldown: number;
}

async function download(url: URL, signal: AbortSignal): Promise<string> {
  const headers = { accept: 'application/json, application/jwk-set+json' };
  const response = await fetch(url, { signal, headers, redirect: 'manual' });
  if (response.status !== 200) {
    await response.body?.cancel();
    throw new Error(`The server answered with status ${response.status}`);
  }
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    if (size > MAX_BYTES) throw new Error('The answer is over 1 MB');
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}

/** An identity provider's key set. jose's own would ask a failing server again for every token. */
export class RemoteKeys implements KeySource {
  readonly #watchdog = new Watchdog();
  #known: { text: string; keys: JWTVerifyGetKey; at: number } | undefined;
  #failure: { error: Error; at: number } | undefined;
  #pending: Promise<JWTVerifyGetKey> | undefined;

  constructor(
    private readonly url: URL,
    private readonly timing: Timing,
    private readonly readKeySet: typeof createLocalJWKSet,
  ) {}

  get current(): JWTVerifyGetKey | undefined {
    return this.#youngerThan(this.timing.jwksMaxAge);
  }

  /** Anyone can send a token that names an unknown key, so fetches are shared and spaced out. */
  async refresh(): Promise<JWTVerifyGetKey> {
    const recent = this.#youngerThan(Math.min(this.timing.jwksCooldown, this.timing.jwksMaxAge));
    if (recent !== undefined) return recent;
    if (this.#failure && performance.now() - this.#failure.at < RETRY_DELAY)
      throw this.#failure.error;
    return (this.#pending ??= this.#fetch().finally(() => (this.#pending = undefined)));
  }

  #youngerThan(age: number): JWTVerifyGetKey | undefined {
    return this.#known && performance.now() - this.#known.at < age ? this.#known.keys : undefined;
  }

  async #fetch(): Promise<JWTVerifyGetKey> {
    try {
      const text = await this.#watchdog.run(this.timing.timeout, ({ signal }) =>
        download(this.url, signal),
      );
      // An unchanged set stays the same function, so the tokens verified with it stay verified.
      const keys =
        text === this.#known?.text
          ? this.#known.keys
          : this.readKeySet(JSON.parse(text) as JSONWebKeySet);
      this.#known = { text, keys, at: performance.now() };
      return keys;
    } catch (cause) {
      // `fetch` says only "fetch failed", and keeps the reason in its own cause.
      const reason = messageOf((cause as Error).cause ?? cause);
      const error = new Error(`The key set at ${this.url.host} cannot be loaded: ${reason}`, {
        cause,
      });
      this.#failure = { error, at: performance.now() };
      throw error;
    }
  }
}
