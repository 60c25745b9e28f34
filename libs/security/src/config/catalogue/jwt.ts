import { decodeStrictly } from '../../crypto/bytes.js';
import { ConfigurationException } from '../../errors/index.js';
import { JwtRealm } from '../../realms/jwt/jwt-realm.js';
import { classSpec, type CatalogueArea } from './area.js';
import { supplied } from './supplied.js';

const TEXTS = { list: 'string' } as const;

/** Unlike the type `bytes`, it also reads the URL-safe alphabet, which providers show. */
function setBase64Secret(realm: JwtRealm, text: string): void {
  realm.secret = decodeStrictly(text.replaceAll('-', '+').replaceAll('_', '/'), 'base64');
  if (realm.secret === undefined) throw new ConfigurationException('expected Base64.');
}

const classes = [
  classSpec({
    names: ['JwtRealm'],
    type: JwtRealm,
    properties: {
      secret: 'string',
      base64Secret: { type: 'string', set: setBase64Secret },
      publicKey: supplied('publicKey', 'any'),
      jwksUrl: 'string',
      issuer: TEXTS,
      audience: TEXTS,
      algorithms: TEXTS,
      clockTolerance: { type: 'integer', min: 0 },
      principalClaim: 'string',
      rolesClaim: TEXTS,
      permissionsClaim: TEXTS,
      jwksMaxAge: { type: 'integer', min: 1 },
      jwksCooldown: { type: 'integer', min: 0 },
      timeout: { type: 'integer', min: 1 },
      tokenCacheSize: { type: 'integer', min: 0 },
    },
  }),
];

/** The realm for bearer tokens. */
export const jwtArea: CatalogueArea = { classes };
