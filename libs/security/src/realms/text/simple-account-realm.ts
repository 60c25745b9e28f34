import type {
  AuthenticationInfo,
  AuthenticationToken,
  AuthorizationInfo,
} from '../../authentication/contracts.js';
import type { PrincipalCollection } from '../../authentication/principal-collection.js';
import type { RoleDefinition } from '../../authorization/grant-compiler.js';
import { isSelfDescribing } from '../../crypto/stored-hash.js';
import type { SourceLocation } from '../../errors/index.js';
import type { Permission } from '../../permissions/wildcard-permission.js';
import type { Awaitable } from '../../support/awaitable.js';
import { nameOf } from '../account-name.js';
import { AuthorizingRealm } from '../authorizing-realm.js';

/** A user, as in the `users` option. */
export interface Account {
  /** A hash, or plain text. */
  readonly password: string;
  /** The salt of a bare digest, for a `HashedCredentialsMatcher`. */
  readonly salt?: string | Uint8Array | undefined;
  /** The names of the user's roles. */
  readonly roles?: readonly string[] | undefined;
  /** Permissions beyond those of the roles. */
  readonly permissions?: readonly (string | Permission)[] | undefined;
  /** Refuses the login with `LockedAccountException`. */
  readonly locked?: boolean | undefined;
  /** Refuses the login with `ExpiredCredentialsException`. */
  readonly credentialsExpired?: boolean | undefined;
}

export interface StoredAccount extends Account {
  readonly location?: SourceLocation | undefined;
  /** The file names only a variable for the password. */
  readonly fromEnvironment?: boolean;
  /** The roles follow the password without a space, so they may be the rest of it. */
  readonly mayBeSplit?: boolean;
}

/** Users and roles in memory. Changes take effect on a user's next request. */
export class SimpleAccountRealm extends AuthorizingRealm {
  /** Off, since everything is in memory already. */
  override cachingEnabled: boolean = false;
  /** @internal */
  accounts = new Map<string, StoredAccount>();
  /** @internal */
  roles = new Map<string, RoleDefinition>();
  #sample: StoredAccount | undefined;

  constructor(name?: string) {
    super();
    if (name !== undefined) this.name = name;
  }

  /** Adds or replaces a user. */
  addAccount(username: string, password: string, ...roles: string[]): void;
  /** Adds or replaces a user, who may be locked or have permissions of their own. */
  addAccount(username: string, account: Account): void;
  addAccount(username: string, account: string | Account, ...roles: string[]): void {
    this.accounts.set(
      username,
      typeof account === 'string' ? { password: account, roles } : account,
    );
    this.#sample = undefined;
  }

  /** Adds or replaces a role. */
  addRole(name: string, permissions: readonly (string | Permission)[] = []): void {
    this.roles.set(name, { permissions: [...permissions] });
  }

  /** Whether there is such a user. */
  accountExists(username: string): boolean {
    return this.#storedName(username) !== undefined;
  }

  /** Whether the role is defined. */
  roleExists(name: string): boolean {
    return this.roles.has(name);
  }

  /** Lets this realm be another's `rolePermissionResolver`, for roles from LDAP or a token. */
  resolvePermissionsInRole(role: string): readonly (string | Permission)[] | undefined {
    return this.roles.get(role)?.permissions;
  }

  /** @internal */
  roleDefinition(role: string): RoleDefinition | undefined {
    return this.roles.get(role);
  }

  /** @internal */
  knownRoles(): Iterable<string> | undefined {
    const { prototype } = SimpleAccountRealm;
    if (this.doGetAuthorizationInfo !== prototype.doGetAuthorizationInfo) return undefined;
    const held = [...this.accounts.values()].flatMap(({ roles }) => roles ?? []);
    return new Set([...this.roles.keys(), ...held]);
  }

  /** Looks the user up by name. Letter case matters. */
  protected doGetAuthenticationInfo(
    token: AuthenticationToken,
  ): Awaitable<AuthenticationInfo | null | undefined> {
    const principal = this.#storedName(token.principal);
    if (principal === undefined) return null;
    const { password, salt, locked, credentialsExpired } = this.accounts.get(principal)!;
    return { principal, credentials: password, salt, locked, credentialsExpired };
  }

  /** The roles and permissions of the user with this name, whichever realm logged them in. */
  protected doGetAuthorizationInfo(
    principals: PrincipalCollection,
  ): Awaitable<AuthorizationInfo | null | undefined> {
    const name = nameOf(this.getAvailablePrincipal(principals));
    const account = name === undefined ? undefined : this.accounts.get(name);
    return account && { roles: account.roles, permissions: account.permissions };
  }

  /** @internal */
  protected override sampleAccount(): AuthenticationInfo | undefined {
    if (this.#sample === undefined) {
      const accounts = [...this.accounts.values()];
      this.#sample = accounts.find(({ password }) => isSelfDescribing(password)) ?? accounts[0];
    }
    const sample = this.#sample;
    return sample && { principal: '', credentials: sample.password, salt: sample.salt };
  }

  /** Files are read with composed accents, whichever way the name is typed. */
  #storedName(typed: unknown): string | undefined {
    if (typeof typed !== 'string') return undefined;
    return [typed, typed.normalize()].find((name) => this.accounts.has(name));
  }
}
