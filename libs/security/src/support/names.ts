/**
 * Declare your application's names once, and a typo in a decorator or check fails to compile.
 * Augment this interface with any of `principal`, `role` and `permission`.
 */
export interface SecurityTypes {}

/** Who a user is: a JSON value, such as a name, a number or `{ id, tenant }`. */
export type Principal = SecurityTypes extends { principal: infer Declared }
  ? Declared
  : string | number | boolean | object;

/** A role's name. */
export type RoleName = SecurityTypes extends { role: infer Declared extends string }
  ? Declared
  : string;

/** A permission's text. A declared name may be followed by `:` and an instance id. */
export type PermissionName = SecurityTypes extends { permission: infer Declared extends string }
  ? Declared | `${Declared}:${string}`
  : string;
