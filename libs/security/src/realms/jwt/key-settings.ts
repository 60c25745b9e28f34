import { createPublicKey, type KeyObject } from 'node:crypto';
import { types } from 'node:util';
import { isByteSource } from '../../crypto/bytes.js';
import { ConfigurationException } from '../../errors/index.js';
import { quote } from '../../support/text.js';
import { readPem } from '../settings.js';

const RSA = ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512'];
const EDWARDS = ['EdDSA', 'Ed25519'];
const BY_CURVE: Record<string, string> = {
  prime256v1: 'ES256',
  secp384r1: 'ES384',
  secp521r1: 'ES512',
};

interface KeyProperties {
  readonly secret: string | Uint8Array | undefined;
  readonly publicKey: string | KeyObject | undefined;
  readonly jwksUrl: string | undefined;
  readonly algorithms: readonly string[] | undefined;
}

/** The one source of keys, and the algorithms that tokens may name. */
export type KeySettings = { readonly algorithms: string[] } & (
  { readonly secret: Buffer } | { readonly publicKey: KeyObject } | { readonly jwksUrl: URL }
);

function fromSecret(given: unknown): KeySettings {
  const secret = isByteSource(given) ? Buffer.from(given) : Buffer.alloc(0);
  if (secret.includes('-----BEGIN ')) {
    throw new ConfigurationException('"secret" holds a PEM key. Set it as "publicKey" instead');
  }
  // RFC 7518, section 3.2: the key is at least as long as the hash.
  const algorithms = [256, 384, 512]
    .filter((bits) => secret.length * 8 >= bits)
    .map((bits) => `HS${bits}`);
  if (algorithms.length > 0) return { secret, algorithms };
  throw new ConfigurationException(
    '"secret" needs at least 32 bytes, or one token is enough to guess it. Make one with: openssl rand -base64 32',
  );
}

function readPublicKey(given: string | KeyObject): KeyObject | undefined {
  if (types.isKeyObject(given) && given.type === 'public') return given;
  const source = typeof given === 'string' ? readPem('publicKey', given) : given;
  try {
    return createPublicKey(source);
  } catch {
    return undefined;
  }
}

function fromPublicKey(given: string | KeyObject): KeySettings {
  const publicKey = readPublicKey(given);
  const { modulusLength = 0, namedCurve = '' } = publicKey?.asymmetricKeyDetails ?? {};
  const type = publicKey?.asymmetricKeyType;
  const forCurve = BY_CURVE[namedCurve];
  if (publicKey && type === 'rsa' && modulusLength >= 2048) return { publicKey, algorithms: RSA };
  if (publicKey && type === 'ed25519') return { publicKey, algorithms: EDWARDS };
  if (publicKey && forCurve) return { publicKey, algorithms: [forCurve] };
  throw new ConfigurationException(
    '"publicKey" must be a key or certificate for RSA (2048 bits or more), P-256, P-384, P-521 or Ed25519',
  );
}

function fromUrl(given: string): KeySettings {
  const jwksUrl = URL.canParse(given) ? new URL(given) : undefined;
  if (jwksUrl && /^https?:$/.test(jwksUrl.protocol) && !jwksUrl.username && !jwksUrl.password) {
    return { jwksUrl, algorithms: [...RSA, ...Object.values(BY_CURVE), ...EDWARDS] };
  }
  throw new ConfigurationException(
    '"jwksUrl" must be an https:// URL with no name or password in it',
  );
}

/** Checks the key, and that each allowed algorithm fits it. */
export function keySettingsOf({
  secret,
  publicKey,
  jwksUrl,
  algorithms,
}: KeyProperties): KeySettings {
  if ([secret, publicKey, jwksUrl].filter((it) => it != null).length !== 1) {
    throw new ConfigurationException(
      'A JwtRealm needs exactly one of "secret", "publicKey" and "jwksUrl"',
    );
  }
  let settings: KeySettings;
  if (publicKey != null) settings = fromPublicKey(publicKey);
  else settings = jwksUrl == null ? fromSecret(secret) : fromUrl(jwksUrl);
  if (algorithms == null) return settings;
  const allowed = [algorithms].flat();
  const unfit = allowed.find((it) => !settings.algorithms.includes(it));
  if (allowed.length > 0 && unfit === undefined) return { ...settings, algorithms: allowed };
  throw new ConfigurationException(
    `"algorithms" ${unfit === undefined ? 'is empty' : `has ${quote(unfit)}`}, but this key is for ${settings.algorithms.join(', ')}`,
  );
}
