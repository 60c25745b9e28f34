import { ConfigurationException, type SourceLocation } from '../errors/index.js';
import { define } from '../realms/text/definitions.js';
import { IniRealm } from '../realms/text/ini-realm.js';
import type { Account } from '../realms/text/simple-account-realm.js';
import { isByteSource } from '../crypto/bytes.js';
import { quote } from '../support/text.js';
import { checkOptionKeys, type Setup } from './setup.js';

const isTextList = (value: unknown): boolean =>
  Array.isArray(value) && value.every((item) => typeof item === 'string' && item !== '');

const ACCOUNT_FIELDS: Record<keyof Account, [valid: (value: unknown) => boolean, what: string]> = {
  password: [(value) => typeof value === 'string' && value !== '', 'non-empty text'],
  salt: [isByteSource, 'text or bytes'],
  roles: [isTextList, 'a list of role names'],
  permissions: [Array.isArray, 'a list of permissions'],
  locked: [(value) => typeof value === 'boolean', 'true or false'],
  credentialsExpired: [(value) => typeof value === 'boolean', 'true or false'],
};

/** Makes `iniRealm` from `[users]` and `[roles]` and the options of those names, if any has entries. */
export function defineIniRealm(setup: Setup): void {
  const { users = {}, roles = {} } = setup.options;
  checkOptionKeys('users', users as unknown);
  checkOptionKeys('roles', roles as unknown);
  const sections = { users: setup.section('users'), roles: setup.section('roles') };
  const lists = [sections.users, sections.roles, Object.keys(users), Object.keys(roles)];
  if (lists.every(({ length }) => length === 0)) return;

  const realm = new IniRealm();
  realm.name = 'iniRealm';
  define(realm, sections, setup.report);
  for (const [name, permissions] of Object.entries(roles)) {
    refuseTwice('role', name, realm.roles.get(name));
    if (!Array.isArray(permissions)) throw wrongType(`roles.${name}`, 'a list of permissions');
    realm.addRole(name, permissions);
  }
  for (const [name, account] of Object.entries(users)) {
    refuseTwice('user', name, realm.accounts.get(name));
    checkAccount(`users.${name}`, account);
    realm.addAccount(name, account);
  }
  setup.define('iniRealm', realm);

  const again = setup.section('main').find(({ key }) => /^iniRealm(?:\.class)?$/.test(key));
  if (again === undefined) return;
  setup.report.warn(
    'This replaces the "iniRealm" that holds the users and roles. To keep both, choose another name.',
    again,
  );
}

function checkAccount(option: string, account: unknown): void {
  checkOptionKeys(option, account, Object.keys(ACCOUNT_FIELDS));
  for (const [key, [valid, what]] of Object.entries(ACCOUNT_FIELDS)) {
    const omitted = account[key] === undefined && key !== 'password';
    if (!omitted && !valid(account[key])) throw wrongType(`${option}.${key}`, what);
  }
}

function wrongType(option: string, what: string): ConfigurationException {
  return new ConfigurationException(`The option ${quote(option)}: expected ${what}.`);
}

function refuseTwice(
  kind: string,
  name: string,
  inFile?: { location?: SourceLocation | undefined },
): void {
  if (inFile === undefined) return;
  const reason = `The ${kind} ${quote(name)} is also in the option "${kind}s". Keep one.`;
  throw new ConfigurationException(reason, inFile.location);
}
