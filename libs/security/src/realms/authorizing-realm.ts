import type { AuthorizationInfo } from '../authentication/contracts.js';
import type { PrincipalCollection } from '../authentication/principal-collection.js';
import type {
  PermissionResolver,
  RolePermissionResolver,
} from '../permissions/permission-resolver.js';
import type { Awaitable } from '../support/awaitable.js';
import { AuthenticatingRealm } from './authenticating-realm.js';

/** The base for your own realm: implement `doGetAuthenticationInfo` and `doGetAuthorizationInfo`. */
export abstract class AuthorizingRealm extends AuthenticatingRealm {
  /** Reads this realm's permission strings. By default, the authorizer's. */
  permissionResolver: PermissionResolver | undefined;
  /** Gives permissions to this realm's roles. By default, the authorizer's. */
  rolePermissionResolver: RolePermissionResolver | undefined;
  /** Caches grants, where there is a cache manager. */
  authorizationCachingEnabled: boolean = true;

  /** The user's roles and permissions, or null. It is also asked about other realms' users. */
  protected abstract doGetAuthorizationInfo(
    principals: PrincipalCollection,
  ): Awaitable<AuthorizationInfo | null | undefined>;

  /** @internal */
  getAuthorizationInfo(
    principals: PrincipalCollection,
  ): Awaitable<AuthorizationInfo | null | undefined> {
    return this.doGetAuthorizationInfo(principals);
  }

  /** The principal that this realm gave, or else the primary one. */
  protected getAvailablePrincipal<P>(principals: PrincipalCollection<P>): P {
    if (principals.entries.length === 1) return principals.primary;
    return principals.entries.find(([realm]) => realm === this.name)?.[1] ?? principals.primary;
  }
}
