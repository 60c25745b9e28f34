import type { RoleDefinition } from '../../authorization/grant-compiler.js';
import { isSelfDescribing } from '../../crypto/stored-hash.js';
import { ConfigurationException } from '../../errors/index.js';
import { interpolate } from '../../ini/environment.js';
import type { ProblemReport } from '../../ini/problem-report.js';
import type { IniEntry } from '../../ini/section-collector.js';
import { hasUnclosedQuote, splitItems, type ListItem } from '../../ini/split.js';
import { quote } from '../../support/text.js';
import type { StoredAccount } from './simple-account-realm.js';

const WHOLE_VARIABLE = /^[\\$]?\$\{.+\}$/;
const ARGON2_PARAMETER = /^[mtp]=\d/;

/** The entries of `[users]` and `[roles]`, from wherever they were written. */
export interface Definitions {
  readonly users: Iterable<IniEntry>;
  readonly roles: Iterable<IniEntry>;
}

export interface AccountTables {
  readonly accounts: Map<string, StoredAccount>;
  readonly roles: Map<string, RoleDefinition>;
}

export function define(into: AccountTables, from: Definitions, report: ProblemReport): void {
  for (const entry of from.roles) {
    report.attempt(entry, () => void into.roles.set(entry.key, readRole(entry, report)));
  }
  for (const entry of from.users) {
    report.attempt(entry, () => void into.accounts.set(entry.key, readUser(entry, report)));
  }
}

/** `name = password, role, role` */
function readUser(entry: IniEntry, report: ProblemReport): StoredAccount {
  const items = itemsOf(entry, report);
  const [first = '', ...roles] = items.map(({ text }) => text);
  let password = first;
  // The commas of a variable's default, such as a hash, do not end the password.
  const end = first.startsWith('${') ? items.findIndex(({ text }) => text.endsWith('}')) : 0;
  if (end > 0) password = [first, ...roles.splice(0, end)].join(',');
  while (isSelfDescribing(password) && ARGON2_PARAMETER.test(roles[0] ?? '')) {
    password += `,${roles.shift()}`;
  }
  // Shiro takes "${ADMIN_PASSWORD}" for the password itself, which lets in whoever reads the file.
  const fromEnvironment = WHOLE_VARIABLE.test(password);
  if (fromEnvironment) report.attempt(entry, () => void (password = interpolate(password)));
  if (password === '') {
    throw new ConfigurationException(
      `The user ${quote(entry.key)} has an empty password. Write "name = password, role, role".`,
    );
  }
  const location = { file: entry.file, line: entry.line };
  const mayBeSplit =
    password === first && !items[0]!.raw.includes('"') && /^\S/.test(items[1]?.raw ?? '');
  return {
    password,
    roles: roles.filter((role) => role !== ''),
    location,
    fromEnvironment,
    mayBeSplit,
  };
}

/** `name = permission, permission` */
function readRole(entry: IniEntry, report: ProblemReport): RoleDefinition {
  const items = itemsOf(entry, report);
  const spaced = items.some(({ raw }) => /^\s/.test(raw));
  const at = items.findIndex((item, index) => looksSplit(item, items[index + 1], spaced));
  if (at >= 0) {
    const [first, second] = [items[at]!.text, items[at + 1]!.text];
    report.warn(
      `The role ${quote(entry.key)} gets two permissions, ${quote(first)} and ${quote(second)}. ` +
        `If one is meant, write ${quote(`${first},${second}`)} with the quotes; if two, put a space after the comma.`,
      entry,
    );
  }
  const location = { file: entry.file, line: entry.line };
  return { permissions: items.map(({ text }) => text), location };
}

/** `doc:read,write` was probably meant as one permission, and `doc:read,doc:write` as two. */
function looksSplit(item: ListItem, next: ListItem | undefined, spaced: boolean): boolean {
  if (next === undefined || !/^[^\s"]/.test(next.raw)) return false;
  if (!item.text.includes(':') || item.raw.includes('"')) return false;
  if (!next.text.includes(':')) return true;
  return spaced && next.text.split(':')[0] !== item.text.split(':')[0];
}

function itemsOf(entry: IniEntry, report: ProblemReport): ListItem[] {
  if (hasUnclosedQuote(entry.value)) {
    report.warn(
      `A double quote in the value of ${quote(entry.key)} is never closed, so it is dropped and ` +
        'no later comma separates. Inside quotes, write "" for one.',
      entry,
    );
  }
  return splitItems(entry.value);
}
