import type { WebSecurity } from '../web/web-security.js';
import type { Class } from './property-types.js';

/** Builds one of the application's classes. `source` is the option that named it. */
export type Instantiate = (type: Class, source: 'realms' | 'classes') => Promise<object>;

/** What configuration gives besides a running security manager. */
export interface Configured {
  /** The objects of `[main]`, the predefined ones and those of the `objects` option, by name. */
  readonly objects: ReadonlyMap<string, object>;
  /** The URL rules, if any, and the origin check. */
  readonly web: WebSecurity;
}
