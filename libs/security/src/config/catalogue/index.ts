import type { CatalogueArea } from './area.js';
import { coreArea } from './core.js';
import { credentialsArea } from './credentials.js';
import { jwtArea } from './jwt.js';
import { ldapArea } from './ldap.js';
import { realmsArea } from './realms.js';
import { redisArea } from './redis.js';
import { sessionsArea } from './sessions.js';
import { sqlArea } from './sql.js';
import { webArea } from './web.js';

/** Each step of the build runs through the areas in this order. */
export const AREAS: readonly CatalogueArea[] = [
  coreArea,
  realmsArea,
  credentialsArea,
  // It chooses the store that the sessions' last step looks at.
  redisArea,
  sessionsArea,
  sqlArea,
  ldapArea,
  jwtArea,
  webArea,
];
