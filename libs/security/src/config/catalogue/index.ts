import type { CatalogueArea } from './area.js';
import { coreArea } from './core.js';
import { credentialsArea } from './credentials.js';
import { realmsArea } from './realms.js';
import { redisArea } from './redis.js';
import { sessionsArea } from './sessions.js';

/** Each step of the build runs through the areas in this order. */
export const AREAS: readonly CatalogueArea[] = [
  coreArea,
  realmsArea,
  credentialsArea,
  // It chooses the store that the sessions' last step looks at.
  redisArea,
  sessionsArea,
];
