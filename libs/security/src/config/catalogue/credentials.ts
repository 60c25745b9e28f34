import type { Realm } from '../../authentication/contracts.js';
import { AllowAllCredentialsMatcher } from '../../authentication/matchers/allow-all-credentials-matcher.js';
import { DefaultCredentialsMatcher } from '../../authentication/matchers/default-credentials-matcher.js';
import { HashedCredentialsMatcher } from '../../authentication/matchers/hashed-credentials-matcher.js';
import { PasswordMatcher } from '../../authentication/matchers/password-matcher.js';
import { SimpleCredentialsMatcher } from '../../authentication/matchers/simple-credentials-matcher.js';
import { DIGEST_NAMES, digestAlgorithm, MAX_ITERATIONS } from '../../crypto/digest.js';
import { HashService } from '../../crypto/hash-service.js';
import { PasswordService } from '../../crypto/password-service.js';
import { ConfigurationException } from '../../errors/index.js';
import { AuthenticatingRealm } from '../../realms/authenticating-realm.js';
import { JwtRealm } from '../../realms/jwt/jwt-realm.js';
import { ActiveDirectoryRealm } from '../../realms/ldap/active-directory-realm.js';
import { DefaultLdapRealm } from '../../realms/ldap/default-ldap-realm.js';
import { SecurityManager } from '../../subject/security-manager.js';
import { quote } from '../../support/text.js';
import type { Setup } from '../setup.js';
import { conform, expected } from '../typed-values.js';
import { classSpec, optionsUnder, shiro, type CatalogueArea, type PropertySpec } from './area.js';

const SERVICE = 'securityManager.passwordService';
const ALWAYS_ARGON2 = 'New hashes are always salted argon2id in the $shiro2$ format.';

const hashAlgorithmName: PropertySpec<{ hashAlgorithmName: string | undefined }> = {
  type: 'string',
  set(target, name: string) {
    if (digestAlgorithm(name) === undefined) throw expected({ enum: DIGEST_NAMES });
    target.hashAlgorithmName = name;
  },
};
// Shiro takes anything below 1 for 1, and so does the digest.
const hashIterations: PropertySpec = { type: 'integer', max: MAX_ITERATIONS };

/** Of unpadded Base64, Shiro decodes the whole groups of four and leaves zeros for the rest. */
function readPrivateSalt(value: unknown): Uint8Array | null {
  if (value === null) return null;
  const bytes = conform(value, 'bytes') as Uint8Array;
  if (typeof value !== 'string' || value.startsWith('0x') || value.length % 4 === 0) return bytes;
  const groups = Math.floor(value.length / 4);
  const padded = Buffer.alloc(Math.max(0, value.replace(/=+$/, '').length - groups));
  padded.set(bytes.subarray(0, Math.min(groups * 3, padded.length)));
  return padded;
}

const matchers = [
  { names: shiro('authc.credential.SimpleCredentialsMatcher'), type: SimpleCredentialsMatcher },
  { names: shiro('authc.credential.AllowAllCredentialsMatcher'), type: AllowAllCredentialsMatcher },
  { names: ['DefaultCredentialsMatcher'], type: DefaultCredentialsMatcher },
  classSpec({
    names: shiro('authc.credential.PasswordMatcher'),
    type: PasswordMatcher,
    properties: {
      passwordService: {
        object: 'a password service',
        methods: ['passwordsMatch', 'encryptPassword'],
      },
    },
  }),
  classSpec({
    names: shiro('authc.credential.HashedCredentialsMatcher'),
    type: HashedCredentialsMatcher,
    properties: {
      hashAlgorithmName,
      hashIterations,
      storedCredentialsHexEncoded: 'boolean',
      hashSalted: { ignored: 'The salt is the one that the realm returns, if any.' },
    },
  }),
  ...['Md5', 'Sha1', 'Sha256', 'Sha384', 'Sha512'].map((digest) => ({
    names: shiro(`authc.credential.${digest}CredentialsMatcher`),
    create: () => new HashedCredentialsMatcher(digest.toUpperCase().replace('SHA', 'SHA-')),
  })),
  {
    names: shiro('authc.credential.Md2CredentialsMatcher'),
    refused: 'Node has no MD2. Give these users new passwords.',
  },
];

const services = [
  classSpec({
    names: [...shiro('authc.credential.DefaultPasswordService'), 'PasswordService'],
    type: PasswordService,
    // The first is the one that Nest injects, so that it knows the private salt too.
    create: ({ manager, objects }) =>
      [...objects.values()].includes(manager.passwordService)
        ? new PasswordService()
        : manager.passwordService,
    properties: {
      memoryCost: 'integer',
      timeCost: 'integer',
      parallelism: 'integer',
      hashService: { object: 'a DefaultHashService', instanceOf: HashService },
      hashFormat: 'object',
      hashFormatFactory: { ignored: 'Every supported format is recognised.' },
    },
  }),
  classSpec({
    names: [...shiro('crypto.hash.DefaultHashService'), 'HashService'],
    type: HashService,
    properties: {
      hashAlgorithmName,
      hashIterations,
      privateSalt: {
        nullable: true,
        set: (service, salt: unknown) => (service.privateSalt = readPrivateSalt(salt)),
      },
      generatePublicSalt: { ignored: ALWAYS_ARGON2 },
      defaultAlgorithmName: { ignored: ALWAYS_ARGON2 },
      parameters: {
        refused:
          'For "SimpleHash.secretSalt", set privateSalt. Stored hashes name their other parameters.',
      },
    },
  }),
  {
    names: shiro('crypto.hash.format.Shiro1CryptFormat'),
    create: () => ({}),
    warning: `hashes in this format are verified, but not written. ${ALWAYS_ARGON2}`,
  },
  {
    names: shiro(
      'crypto.hash.format.Shiro2CryptFormat',
      'crypto.hash.format.DefaultHashFormatFactory',
    ),
    create: () => ({}),
  },
  { names: shiro('crypto.hash.format.HexFormat'), create: () => ({ encoding: 'hex' }) },
  { names: shiro('crypto.hash.format.Base64Format'), create: () => ({ encoding: 'base64' }) },
  classSpec({
    names: [],
    type: SecurityManager,
    properties: {
      passwordService: {
        type: 'object',
        set(manager, value: unknown) {
          if (value === manager.passwordService) return;
          throw new ConfigurationException('expected the first DefaultPasswordService of [main].');
        },
      },
    },
  }),
];

/** A subclass may look accounts up in its own way, and so use the matcher after all. */
function warnOfIdleMatcher(setup: Setup, realm: Realm): void {
  const verifiesItself = [DefaultLdapRealm, ActiveDirectoryRealm, JwtRealm].some(
    (it) => realm.constructor === it,
  );
  if (
    !verifiesItself ||
    (realm as AuthenticatingRealm).credentialsMatcher instanceof DefaultCredentialsMatcher
  )
    return;
  setup.report.warn(
    `The realm ${quote(realm.name)} checks credentials itself, so its "credentialsMatcher" is never asked. Remove it.`,
    setup.originOf(realm, 'credentialsMatcher'),
  );
}

/** A matcher that was given no service gets the application's, unless `[main]` made that for another. */
function finish(setup: Setup): void {
  const { realms, passwordService, runtime } = setup.manager;
  const objects = [...setup.objects.values(), passwordService];
  const inUse = realms.map((it) => it instanceof AuthenticatingRealm && it.credentialsMatcher);
  const shared = setup.nameOf(passwordService) === undefined;
  const tuned = setup.options.passwords !== undefined;
  for (const object of new Set([...objects, ...inUse])) {
    if (object instanceof PasswordService) object.logger = runtime.logger;
    if (!(object instanceof PasswordMatcher) || setup.isSet(object, 'passwordService')) continue;
    if ((shared || tuned) && object.hasOwnDefaultService) object.passwordService = passwordService;
  }
  for (const realm of realms) warnOfIdleMatcher(setup, realm);
}

/** Matchers and password services. */
export const credentialsArea: CatalogueArea = {
  classes: [...matchers, ...services],
  finish,
  options: {
    credentialsMatcher: (value: unknown, setup, option) => {
      if (setup.objects.has('iniRealm'))
        return setup.assign('iniRealm.credentialsMatcher', value, option);
      throw new ConfigurationException(
        'The option "credentialsMatcher" is for "users" and [users], and there are none. Set it on your realm.',
      );
    },
    passwords: {
      ...optionsUnder(SERVICE, ['memoryCost', 'timeCost', 'parallelism']),
      privateSalt: `${SERVICE}.hashService.privateSalt`,
    },
  },
};
