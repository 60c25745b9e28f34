import 'reflect-metadata';
import { ConfigurationException } from '../errors/index.js';
import type { Permission } from '../permissions/wildcard-permission.js';
import type { PermissionName, RoleName } from '../support/names.js';
import { declare, type Declaration } from './policy/declarations.js';
import { secureClass, secured } from './policy/secure-methods.js';

/** Goes on a class or a method: of a controller, resolver, gateway or any other provider. */
export type SecurityDecorator = ClassDecorator & MethodDecorator;

function decorator(declaration: Declaration): SecurityDecorator {
  return (target: object, key?: string | symbol, descriptor?: PropertyDescriptor): void => {
    if (key === undefined && typeof target === 'function') {
      declare(target.prototype as object, declaration);
      secureClass(target.prototype as object);
    } else if (key !== undefined && typeof descriptor?.value === 'function') {
      declare(target, declaration, key);
      descriptor.value = secured(descriptor.value as Function, target, key);
    } else {
      throw new ConfigurationException(
        `A security decorator cannot guard ${target?.constructor?.name}.${String(key)}. Put it on a method or a class, with "experimentalDecorators" on`,
      );
    }
  };
}

/** The caller has logged in: being remembered is not enough. */
export function RequiresAuthentication(): SecurityDecorator {
  return decorator({ kind: 'authenticated' });
}

/** The caller is known: logged in or remembered. */
export function RequiresUser(): SecurityDecorator {
  return decorator({ kind: 'user' });
}

/** The caller is anonymous. */
export function RequiresGuest(): SecurityDecorator {
  return decorator({ kind: 'guest' });
}

/** The caller has all of these roles. */
export function RequiresRoles(...roles: RoleName[]): SecurityDecorator {
  return decorator({ kind: 'roles', any: false, items: roles });
}

/** The caller has at least one of these roles. */
export function RequiresAnyRole(...roles: RoleName[]): SecurityDecorator {
  return decorator({ kind: 'roles', any: true, items: roles });
}

/**
 * The caller has all of these permissions. `{id}` is a route parameter, GraphQL argument or
 * payload field; on a provider's method, `{0}` or `{0.id}` is an argument. Values are literal.
 */
export function RequiresPermissions(
  ...permissions: (PermissionName | Permission)[]
): SecurityDecorator {
  return decorator({ kind: 'permissions', any: false, items: permissions });
}

/** The caller has at least one of these permissions, written as for `RequiresPermissions`. */
export function RequiresAnyPermission(
  ...permissions: (PermissionName | Permission)[]
): SecurityDecorator {
  return decorator({ kind: 'permissions', any: true, items: permissions });
}

/** Lifts the class's decorators and `denyByDefault`. It never lifts a URL rule. */
export function Public(): SecurityDecorator {
  return decorator({ kind: 'public' });
}
