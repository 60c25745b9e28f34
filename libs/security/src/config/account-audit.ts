import { DefaultCredentialsMatcher } from '../authentication/matchers/default-credentials-matcher.js';
import { HashedCredentialsMatcher } from '../authentication/matchers/hashed-credentials-matcher.js';
import { PasswordMatcher } from '../authentication/matchers/password-matcher.js';
import { SimpleCredentialsMatcher } from '../authentication/matchers/simple-credentials-matcher.js';
import type { GrantingRealm } from '../authorization/grant-compiler.js';
import { parseStoredHash } from '../crypto/stored-hash.js';
import { ProblemReport } from '../ini/problem-report.js';
import { toPermission } from '../permissions/grant-index.js';
import { WildcardPermissionResolver } from '../permissions/permission-resolver.js';
import type { Permission } from '../permissions/wildcard-permission.js';
import type { AccountTables } from '../realms/text/definitions.js';
import { PropertiesRealm } from '../realms/text/properties-realm.js';
import { SimpleAccountRealm, type StoredAccount } from '../realms/text/simple-account-realm.js';
import { quote } from '../support/text.js';
import { nearest } from './nearest.js';
import type { Setup } from './setup.js';
import { isStandIn } from './stand-in.js';

const MAX_UNDEFINED_ROLES = 100;

/** Checks the users and roles of in-memory realms, now that their matchers and resolvers are known. */
export function auditAccounts(setup: Setup): void {
  for (const realm of setup.lifecycle.list()) {
    if (!(realm instanceof SimpleAccountRealm)) continue;
    const audit = (tables: AccountTables, report: ProblemReport): void => {
      auditPermissions(setup, realm, tables, report);
      if (!(realm.rolePermissionResolver ?? setup.manager.authorizer.rolePermissionResolver)) {
        auditRoleNames(tables, report);
      }
      const unsure = setup.incomplete.has(realm) || setup.incomplete.has(realm.credentialsMatcher);
      if (!unsure) auditPasswords(realm, tables, report);
    };
    audit(realm, setup.report);
    warnOfUnreachableRoles(setup, realm);
    if (realm instanceof PropertiesRealm) realm.audit = (it) => audit(it, new ProblemReport());
  }
}

/** As in Shiro, a realm's roles serve only its own users, which surprises those who have none. */
function warnOfUnreachableRoles({ manager, report }: Setup, realm: SimpleAccountRealm): void {
  const [role] = realm.roles.values();
  const others = manager.realms.filter((it): it is GrantingRealm => it !== realm);
  const hasResolver = [manager.authorizer, ...others].some((it) => it.rolePermissionResolver);
  if (!role || realm.accounts.size > 0 || others.length === 0 || hasResolver) return;
  report.warn(
    `These roles give no permissions to the users of ${quote(others[0]!.name)}. To change that, set its "rolePermissionResolver" to $${realm.name}, or the option of that name.`,
    role.location,
  );
}

function auditPermissions(
  setup: Setup,
  realm: SimpleAccountRealm,
  { accounts, roles }: AccountTables,
  report: ProblemReport,
): void {
  const resolver =
    realm.permissionResolver ??
    setup.manager.authorizer.permissionResolver ??
    new WildcardPermissionResolver();
  if (isStandIn(resolver)) return;
  const resolveAll = (permissions: readonly (string | Permission)[]) => (): void => {
    for (const permission of permissions) toPermission(permission, resolver);
  };
  for (const [name, { permissions, location }] of roles) {
    report.attempt(location ?? {}, resolveAll(permissions), `The role ${quote(name)}`);
  }
  for (const [name, { permissions }] of accounts) {
    if (permissions) report.attempt({}, resolveAll(permissions), `The user ${quote(name)}`);
  }
}

function auditRoleNames({ accounts, roles }: AccountTables, report: ProblemReport): void {
  const reported = new Set<string>();
  for (const [user, account] of accounts) {
    for (const role of account.roles ?? []) {
      if (roles.has(role) || reported.has(role) || reported.size >= MAX_UNDEFINED_ROLES) continue;
      reported.add(role);
      const near = nearest(role, roles.keys());
      const guess = near === undefined ? '' : ` Did you mean ${quote(near)}?`;
      const reason =
        account.mayBeSplit && near === undefined
          ? `A role of the user ${quote(user)} is not defined. If the comma is part of the password, put the password in double quotes.`
          : `The role ${quote(role)} of the user ${quote(user)} is not defined, so it has no permissions.${guess}`;
      report.warn(reason, account.location);
    }
  }
}

function auditPasswords(
  realm: SimpleAccountRealm,
  { accounts }: AccountTables,
  report: ProblemReport,
): void {
  const matcher = realm.credentialsMatcher;
  // An application's matcher may read anything.
  const is = (type: object): boolean => matcher.constructor === type;
  const readsHashes = [DefaultCredentialsMatcher, HashedCredentialsMatcher, PasswordMatcher].some(
    is,
  );
  if (!readsHashes && !is(SimpleCredentialsMatcher)) return;

  const hashed: [string, StoredAccount][] = [];
  const other: [string, StoredAccount][] = [];
  for (const [user, account] of accounts) {
    const hash = parseStoredHash(account.password);
    if (hash === undefined && account.fromEnvironment) continue;
    (hash === undefined ? other : hashed).push([user, account]);
    if (hash?.kind === 'refused' && readsHashes) {
      report.fail(
        `The password hash of ${quote(user)} is refused: ${hash.reason}.`,
        account.location,
      );
    }
  }
  const warn = ([first, ...more]: [string, StoredAccount][], problem: string): void => {
    if (first === undefined) return;
    const others = more.length === 0 ? '' : ` (and ${more.length} more)`;
    report.warn(`The password of ${quote(first[0])}${others} ${problem}`, first[1].location);
  };
  const makeHash = 'Make a hash with: npx nestjs-shiro hash';
  if (matcher instanceof HashedCredentialsMatcher) {
    const encoding = matcher.storedCredentialsHexEncoded ? 'hex' : 'Base64';
    const unreadable = other.filter(([, { password }]) => !matcher.canRead(password));
    warn(
      unreadable,
      `is no ${matcher.hashAlgorithmName} digest in ${encoding}, so it never matches.`,
    );
  } else if (!is(PasswordMatcher)) {
    warn(other, `is in plain text. ${makeHash}`);
  } else if ((matcher as PasswordMatcher).passwordService.hashFormat?.encoding === undefined) {
    warn(other, `is no hash, so the PasswordMatcher never matches it. ${makeHash}`);
  }
  if (!readsHashes)
    warn(hashed, 'is a hash, which the SimpleCredentialsMatcher takes for the password itself.');
}
