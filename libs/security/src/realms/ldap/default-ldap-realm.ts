import type {
  AuthenticationInfo,
  AuthenticationToken,
  AuthorizationInfo,
} from '../../authentication/contracts.js';
import type { PrincipalCollection } from '../../authentication/principal-collection.js';
import { ConfigurationException, IncorrectCredentialsException } from '../../errors/index.js';
import { Runtime } from '../../events/runtime.js';
import { loadDriver } from '../../support/load-driver.js';
import { messageOf } from '../../support/text.js';
import { ambiguousName, nameOf } from '../account-name.js';
import { AuthorizingRealm } from '../authorizing-realm.js';
import { applyOptions, type RealmOptions, type Settings } from '../settings.js';
import { Directory } from './directory.js';
import type { GroupRolesMap } from './group-roles-map.js';
import { Groups } from './groups.js';
import { JndiLdapContextFactory, type LdapConnectionOptions } from './jndi-ldap-context-factory.js';
import { checkDn, checkDnTemplate, checkFilter } from './ldap-checks.js';
import { LdapUsers, type Naming } from './ldap-users.js';
import { fillDn, fillFilter, makesDn } from './names.js';

/** The properties of a `DefaultLdapRealm`, and those of its `contextFactory`. */
export type LdapRealmOptions = RealmOptions &
  LdapConnectionOptions &
  Settings<
    DefaultLdapRealm,
    | 'userDnTemplate'
    | 'searchBase'
    | 'searchFilter'
    | 'principalAttribute'
    | 'groupSearchBase'
    | 'groupSearchFilter'
    | 'groupNameAttribute'
    | 'groupRolesMap'
  >;

/** Logs users in by binding to a directory as them, and can turn their groups into roles. */
export class DefaultLdapRealm extends AuthorizingRealm {
  /** The server, TLS, the system account and the timeout. */
  contextFactory: JndiLdapContextFactory = new JndiLdapContextFactory();
  /** The DN to bind as, with `{0}` for the name. */
  userDnTemplate: string | undefined;
  /** Where to search for the user's entry. Without a template, the entry found is bound as. */
  searchBase: string | undefined;
  /** Finds the entry under `searchBase`, with `{0}` for the name. */
  searchFilter: string = '(uid={0})';
  /** The attribute whose value becomes the principal. By default, the principal is the name as typed. */
  principalAttribute: string | undefined;
  /** Where to search for the user's groups. Unset, `groupRolesMap` is applied to `memberOf`. */
  groupSearchBase: string | undefined;
  /** Finds the groups, with `{0}` for the user's DN and `{1}` for the principal. */
  groupSearchFilter: string = '(|(member={0})(uniqueMember={0})(memberUid={1}))';
  /** Without a `groupRolesMap`, this attribute of each group is a role. */
  groupNameAttribute: string = 'cn';
  /** The roles of each group, by its DN. Other groups give none. */
  groupRolesMap: GroupRolesMap | undefined;

  #runtime = new Runtime();
  #users: Promise<LdapUsers> | undefined;

  constructor(options: LdapRealmOptions = {}) {
    super();
    applyOptions(options, this, this.contextFactory);
  }

  /** @internal */
  attach(runtime: Runtime): void {
    this.#runtime = runtime;
  }

  /** @internal */
  validate(): void {
    this.contextFactory.check();
    if (this.userDnTemplate != null) checkDnTemplate(this.userDnTemplate);
    checkDn('searchBase', this.searchBase);
    checkDn('groupSearchBase', this.groupSearchBase);
    checkFilter('searchFilter', this.searchFilter, ['{0}']);
    checkFilter('groupSearchFilter', this.groupSearchFilter, ['{0}', '{1}']);
    const { principalAttribute, userDnTemplate = '' } = this;
    const { enabled: hasGroups } = new Groups(this);
    if (this.searchBase != null || (!hasGroups && principalAttribute == null)) return;
    if (!makesDn(userDnTemplate)) {
      throw new ConfigurationException(
        'Groups and "principalAttribute" need the user\'s entry. Set "searchBase", or a DN as "userDnTemplate"',
      );
    }
    const namesEntry = userDnTemplate
      .toLowerCase()
      .startsWith(`${principalAttribute?.toLowerCase()}={0},`);
    if (hasGroups && principalAttribute != null && !namesEntry) {
      throw new ConfigurationException(
        'Set "searchBase": groups are looked up by the "principalAttribute", which is not the one in "userDnTemplate"',
      );
    }
  }

  /** Checks the settings and loads the driver. It does not connect, so the directory may be down. */
  override async init(): Promise<void> {
    await this.#open();
  }

  /** Closes the system account's connection. */
  override async destroy(): Promise<void> {
    (await this.#users?.catch(() => undefined))?.directory.close();
  }

  /** Binds as the user. */
  protected async doGetAuthenticationInfo(
    token: AuthenticationToken,
  ): Promise<AuthenticationInfo | null> {
    const name = nameOf(token.principal);
    const password = token.credentials;
    if (!name?.trim() || name.includes('\0')) return null;
    // Servers take an empty password for an anonymous bind, and some end a password at a NUL.
    if (typeof password !== 'string' || password === '' || password.includes('\0')) {
      throw new IncorrectCredentialsException('The password is empty, or holds a NUL');
    }
    return (await this.#open()).logIn(name, password);
  }

  /** Looks the user's groups up with the system account. Without one, they were read at login. */
  protected async doGetAuthorizationInfo(
    principals: PrincipalCollection,
  ): Promise<AuthorizationInfo | null> {
    const name = nameOf(this.getAvailablePrincipal(principals));
    return name === undefined ? null : (await this.#open()).grantsOf(name);
  }

  /** @internal */
  protected naming(): Naming {
    const template = this.userDnTemplate ?? (this.searchBase == null ? '{0}' : undefined);
    return {
      systemName: this.contextFactory.systemUsername || undefined,
      searchesFirst: template === undefined,
      principalOf: (typed) => typed,
      searchNameOf: (name) => name,
      bindNameOf: (name) => (template === undefined ? undefined : fillDn(template, name)),
    };
  }

  #open(): Promise<LdapUsers> {
    return (this.#users ??= this.#load());
  }

  async #load(): Promise<LdapUsers> {
    this.validate();
    const { Client, FilterParser } = await loadDriver('ldapts', () => import('ldapts'));
    for (const name of ['searchFilter', 'groupSearchFilter'] as const) {
      try {
        FilterParser.parseString(fillFilter(this[name], 'x', 'x'));
      } catch (error) {
        throw new ConfigurationException(`"${name}" is no LDAP filter: ${messageOf(error)}`);
      }
    }
    const naming = this.naming();
    const directory = new Directory(Client, this.contextFactory, naming.systemName);
    return new LdapUsers(directory, this, naming, new Groups(this), (name) =>
      ambiguousName(this.#runtime, this.name, name),
    );
  }
}
