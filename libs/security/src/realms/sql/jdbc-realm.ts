import type {
  AuthenticationInfo,
  AuthenticationToken,
  AuthorizationInfo,
} from '../../authentication/contracts.js';
import type { PrincipalCollection } from '../../authentication/principal-collection.js';
import { ConfigurationException } from '../../errors/index.js';
import { Runtime } from '../../events/runtime.js';
import type { Awaitable } from '../../support/awaitable.js';
import { foldName } from '../../support/fold-name.js';
import { ambiguousName, nameOf } from '../account-name.js';
import { AuthorizingRealm } from '../authorizing-realm.js';
import {
  applyOptions,
  checkRange,
  DEFAULT_TIMEOUT,
  type RealmOptions,
  type Settings,
} from '../settings.js';
import type { Queryable } from './application-pool.js';
import { bytesOrTextOf, firstColumn, saltReadings, textOf } from './columns.js';
import { isAscii } from './lookup.js';
import { countPlaceholders } from './placeholders.js';
import { RealmDatabase } from './realm-database.js';
import { storeHash } from './rehash.js';
import type { SqlDataSource } from './sql-data-source.js';

const PASSWORD_QUERY = 'select password from users where username = ?';
const SALTED_PASSWORD_QUERY = 'select password, password_salt from users where username = ?';
const STORED_NAME_QUERY = 'select username from users where username = ?';

export const SALT_STYLES = ['NO_SALT', 'COLUMN', 'EXTERNAL'] as const;

/** The properties of a `JdbcRealm`. */
export type JdbcRealmOptions = RealmOptions &
  Settings<
    JdbcRealm,
    | 'dataSource'
    | 'authenticationQuery'
    | 'principalQuery'
    | 'userRolesQuery'
    | 'permissionsQuery'
    | 'permissionsLookupEnabled'
    | 'updateCredentialsQuery'
    | 'saltStyle'
    | 'saltIsBase64Encoded'
    | 'timeout'
    | 'credentialsMatcher'
    | 'authenticationCachingEnabled'
  >;

/** Users, roles and permissions in SQL tables. Values are always bound, and columns go by position. */
export class JdbcRealm extends AuthorizingRealm {
  /** A database URL, a `SqlDataSource`, or the application's own pool, which is never closed here. */
  dataSource: SqlDataSource | Queryable | string | undefined;
  /** Gives a name's password, and with `COLUMN` its salt. */
  authenticationQuery: string = PASSWORD_QUERY;
  /** Gives the principal for a typed name, such as the name as stored. By default, it is as typed. */
  principalQuery: string | undefined;
  /** Gives a principal's roles. */
  userRolesQuery: string = 'select role_name from user_roles where username = ?';
  /** Gives a role's permissions. */
  permissionsQuery: string = 'select permission from roles_permissions where role_name = ?';
  /** Whether `permissionsQuery` is run. As in Shiro, it is not by default. */
  permissionsLookupEnabled: boolean = false;
  /** Stores a fresh hash after a login on an outdated one. Takes the hash, the principal, and optionally the old hash. */
  updateCredentialsQuery: string | undefined;
  /** Where a bare digest's salt is: nowhere, in the second column, or from `getSaltForUser`. */
  saltStyle: 'NO_SALT' | 'COLUMN' | 'EXTERNAL' = 'NO_SALT';
  /** How a `COLUMN` salt is read. Unset, either reading may match. */
  saltIsBase64Encoded: boolean | undefined;
  /** Milliseconds that a lookup may take before it is a 503. */
  timeout: number = DEFAULT_TIMEOUT;

  #database: RealmDatabase | undefined;
  #runtime = new Runtime();

  constructor(options: JdbcRealmOptions = {}) {
    super();
    applyOptions(options, this);
  }

  /** @internal */
  attach(runtime: Runtime): void {
    this.#runtime = runtime;
  }

  /** @internal */
  validate(): void {
    const { dialect } = new RealmDatabase(this.dataSource);
    checkRange('timeout', this.timeout, 1);
    if (!SALT_STYLES.includes(this.saltStyle)) {
      throw new ConfigurationException(`"saltStyle" must be one of ${SALT_STYLES.join(', ')}`);
    }
    const { authenticationQuery, principalQuery, userRolesQuery, permissionsQuery } = this;
    const queries = { authenticationQuery, principalQuery, userRolesQuery, permissionsQuery };
    for (const [name, sql] of Object.entries(queries)) {
      if (sql == null || countPlaceholders(sql, dialect) > 0) continue;
      throw new ConfigurationException(
        `"${name}" needs a ? for the name, without quotes around it`,
      );
    }
    const update = this.updateCredentialsQuery;
    if (update != null && ![2, 3].includes(countPlaceholders(update, dialect))) {
      throw new ConfigurationException(
        '"updateCredentialsQuery" needs a ? for the new hash, one for the name and optionally one for the old hash, as in: update users set password = ? where username = ? and password = ?',
      );
    }
  }

  /** Checks the settings and loads the driver. It does not connect, so the database may be down. */
  override async init(): Promise<void> {
    this.validate();
    const database = this.#open();
    await database.open(this.#runtime);
    const update = this.updateCredentialsQuery;
    if (update == null || this.doUpdateCredentials !== undefined) return;
    const queries = { update, read: this.authenticationQuery, timeout: this.timeout };
    // Only where it is defined does a login spend time on a fresh hash.
    this.doUpdateCredentials = (principal, hash, previous) =>
      storeHash(database, queries, { name: nameOf(principal)!, hash, previous });
  }

  /** Closes the realm's own connections. */
  override async destroy(): Promise<void> {
    await this.#database?.close();
  }

  /** The salt for `EXTERNAL`. As in Shiro, it is the user's name unless this is overridden. */
  protected getSaltForUser(username: string): Awaitable<string | Uint8Array> {
    return username;
  }

  /** Runs `authenticationQuery`. */
  protected async doGetAuthenticationInfo(
    token: AuthenticationToken,
  ): Promise<AuthenticationInfo | null> {
    const typed = nameOf(token.principal);
    if (typed === undefined) return null;
    const standard = this.authenticationQuery === PASSWORD_QUERY;
    const salted = this.saltStyle === 'COLUMN';
    const passwordQuery = standard && salted ? SALTED_PASSWORD_QUERY : this.authenticationQuery;
    const nameQuery =
      this.principalQuery ?? (standard && !isAscii(typed) ? STORED_NAME_QUERY : undefined);
    const [rows, names] = await this.#open().read(this.timeout, (select) =>
      Promise.all([
        select(passwordQuery, typed),
        nameQuery === undefined ? [[typed]] : select(nameQuery, typed),
      ]),
    );
    if (rows.length > 1 || names.length > 1) throw ambiguousName(this.#runtime, this.name, typed);
    const [row = []] = rows;
    const credentials = bytesOrTextOf(row[0]);
    const stored = textOf(names[0]?.[0]);
    if (credentials === undefined || !stored) return null;
    const principal = this.principalQuery == null ? typed : stored;
    // A collation may equate more than `foldName` does, and "boßs" would outlive revoking "boss".
    if (foldName(principal) !== foldName(stored)) return null;
    if (this.saltStyle === 'EXTERNAL') {
      return { principal, credentials, salt: await this.getSaltForUser(principal) };
    }
    if (!salted) return { principal, credentials };
    if (row.length < 2) {
      throw new Error(
        'With saltStyle COLUMN, authenticationQuery must give the salt as its second column',
      );
    }
    return { principal, credentials, salt: saltReadings(row[1], this.saltIsBase64Encoded) };
  }

  /** Runs `userRolesQuery`, then `permissionsQuery` for each role if that is enabled. */
  protected async doGetAuthorizationInfo(
    principals: PrincipalCollection,
  ): Promise<AuthorizationInfo | null> {
    const name = nameOf(this.getAvailablePrincipal(principals));
    if (name === undefined) return null;
    return this.#open().read(this.timeout, async (select) => {
      const roles = firstColumn(await select(this.userRolesQuery, name));
      if (!this.permissionsLookupEnabled) return { roles };
      const lists = await Promise.all(roles.map((role) => select(this.permissionsQuery, role)));
      return { roles, permissions: firstColumn(lists.flat()) };
    });
  }

  #open(): RealmDatabase {
    return (this.#database ??= new RealmDatabase(this.dataSource));
  }
}
