export type { JwtClaims } from './claims.js';
export { JwtRealm, type JwtRealmOptions } from './jwt-realm.js';
