import { CookieSettings } from '../../sessions/cookie-settings.js';
import type { ObjectType } from '../property-types.js';

const contract = (object: string, ...methods: string[]): ObjectType => ({ object, methods });

export const REALM = contract('a realm', 'supports', 'getAuthenticationInfo');
export const MATCHER = contract('a credentials matcher', 'doCredentialsMatch');
export const STRATEGY = contract('an authentication strategy', 'authenticate');
export const CACHE_MANAGER = contract('a cache manager', 'fetch', 'invalidate', 'invalidateAll');
export const PERMISSION_RESOLVER = contract('a permission resolver', 'resolvePermission');
export const ROLE_RESOLVER = contract('a role permission resolver', 'resolvePermissionsInRole');
export const THROTTLE_STORE = contract('a throttle store', 'begin', 'end');
export const SESSION_STORE = contract(
  'a session store',
  'create',
  'read',
  'update',
  'delete',
  'list',
  'setRevokedBefore',
  'getRevokedBefore',
);
export const COOKIE: ObjectType = { object: 'a SimpleCookie', instanceOf: CookieSettings };
