import { decodeStrictly } from '../../crypto/bytes.js';
import { ConfigurationException } from '../../errors/index.js';
import { JwtRealm } from '../../realms/jwt/jwt-realm.js';
import type { Setup } from '../setup.js';
import { isStandIn } from '../stand-in.js';
import { classSpec, type CatalogueArea } from './area.js';
import { supplied } from './supplied.js';

const TEXTS = { list: 'string' } as const;

/** Not the type `bytes`, which copies Shiro in turning the end of unpadded Base64 into zeros. */
function setBase64Secret(realm: JwtRealm, text: string, setup: Setup): void {
  if (isStandIn(text)) return void setup.incomplete.add(realm);
  realm.secret = decodeStrictly(text.replaceAll('-', '+').replaceAll('_', '/'), 'base64');
  if (realm.secret === undefined) throw new ConfigurationException('expected Base64.');
}

const classes = [
  classSpec({
    names: ['JwtRealm'],
    type: JwtRealm,
    properties: {
      secret: supplied('secret'),
      base64Secret: { type: 'string', set: setBase64Secret },
      publicKey: supplied('publicKey', 'any'),
      jwksUrl: supplied('jwksUrl'),
      issuer: supplied('issuer', TEXTS),
      audience: supplied('audience', TEXTS),
      algorithms: supplied('algorithms', TEXTS),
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
