import { randomBytes } from 'node:crypto';
import type { Identity } from '../authentication/identity.js';
import {
  principalsFromJson,
  type PrincipalCollection,
} from '../authentication/principal-collection.js';
import { deriveKey, seal, unseal } from '../crypto/cipher.js';
import { ConfigurationException } from '../errors/index.js';
import { Runtime } from '../events/runtime.js';
import { CookieSettings } from '../sessions/cookie-settings.js';
import { MAX_COOKIE_LIFETIME } from '../sessions/session-manager.js';
import { orderedNow } from '../support/clock.js';

/** The cookie is this prefix, then the sealed JSON in base64url. */
const VERSION = 'v1.';
const MIN_KEY_BYTES = 16;
/** Browsers drop a cookie of over 4,096 bytes, name and attributes included. */
const MAX_VALUE_LENGTH = 3800;
/** Built into Shiro up to 1.2.4, and known to every scanner (CVE-2016-4437). */
const PUBLISHED_KEY = Buffer.from('kPH+bIxk5D2deZiIxcaaaA==', 'base64');
const MAKE_KEY = 'Make one with: openssl rand -base64 32';

interface Remembered {
  principals: unknown;
  issuedAt: number;
  expiresAt: number;
}

/** Seals a user's principals into the remember-me cookie. Remembered is not authenticated. */
export class CookieRememberMeManager {
  /** At least 16 random bytes. Unset, a random key is used, and a restart forgets everyone. */
  cipherKey: Uint8Array | undefined;
  /** Earlier keys, whose cookies still open. */
  previousCipherKeys: Uint8Array[] = [];
  /** Its `maxAge`, by default a year, is also sealed inside. */
  cookie: CookieSettings = Object.assign(new CookieSettings('rememberMe'), {
    maxAge: 365 * 24 * 3600,
  });

  #runtime = new Runtime();
  #keys: Buffer[] | undefined;
  #warned = false;

  /** @internal */
  attach(runtime: Runtime): void {
    this.#runtime = runtime;
  }

  /** @internal */
  validate(): void {
    for (const key of this.#configuredKeys()) {
      if (!ArrayBuffer.isView(key) || key.byteLength < MIN_KEY_BYTES) {
        const need = `needs at least ${MIN_KEY_BYTES} bytes`;
        throw new ConfigurationException(`A remember-me "cipherKey" ${need}. ${MAKE_KEY}`);
      }
      if (PUBLISHED_KEY.equals(key)) {
        throw new ConfigurationException(
          `The remember-me "cipherKey" is Shiro's old published default, with which anyone can forge a login. ${MAKE_KEY}`,
        );
      }
    }
  }

  /** @internal The cookie's value, or null if the principals do not fit in one. */
  write(principals: PrincipalCollection, issuedAt: number = orderedNow()): string | null {
    if (this.cipherKey === undefined && !this.#warned) {
      this.#warned = true;
      this.#runtime.logger.warn(
        `Remember-me is using a random key, so its cookies end with this process. Set the remember-me "cipherKey". ${MAKE_KEY}`,
      );
    }
    const { maxAge } = this.cookie;
    const lifetime = Math.min(maxAge < 0 ? Infinity : maxAge * 1000, MAX_COOKIE_LIFETIME);
    const content: Remembered = {
      principals: principals.entries,
      issuedAt,
      expiresAt: issuedAt + lifetime,
    };
    const sealed = seal(this.#derivedKeys()[0]!, JSON.stringify(content));
    const value = VERSION + sealed.toString('base64url');
    if (value.length <= MAX_VALUE_LENGTH) return value;
    this.#runtime.logger.warn('A principal is too large for the remember-me cookie');
    return null;
  }

  /** @internal Undefined for a cookie that is forged, garbled or expired. */
  read(value: string): Identity | undefined {
    if (!value.startsWith(VERSION) || value.length > MAX_VALUE_LENGTH) return undefined;
    const sealed = Buffer.from(value.slice(VERSION.length), 'base64url');
    for (const key of this.#derivedKeys()) {
      const json = unseal(key, sealed);
      if (json === undefined) continue;
      const { principals, issuedAt, expiresAt } = JSON.parse(json) as Remembered;
      if (Date.now() >= expiresAt) return undefined;
      const remembered = principalsFromJson(principals);
      return { principals: remembered, authenticated: false, provedAt: issuedAt };
    }
    return undefined;
  }

  #configuredKeys(): Uint8Array[] {
    return [...(this.cipherKey === undefined ? [] : [this.cipherKey]), ...this.previousCipherKeys];
  }

  #derivedKeys(): Buffer[] {
    return (this.#keys ??= [this.cipherKey ?? randomBytes(32), ...this.previousCipherKeys].map(
      (key) => deriveKey(key, `nestjs-shiro remember-me ${VERSION}`),
    ));
  }
}
