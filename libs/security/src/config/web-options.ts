import type { CookieSettings } from '../sessions/cookie-settings.js';
import type { Filter } from '../web/filter.js';
import type { Class } from './property-types.js';

/** Properties of a built-in filter, by their INI names. */
export type FilterSettings = Readonly<
  Record<string, string | number | boolean | readonly string[]>
>;

/** Settings of the remember-me cookie. */
export interface RememberMeOptions {
  /** At least 16 random bytes, or their Base64. Without it, a restart forgets everyone. */
  cipherKey?: string | Uint8Array;
  /** Earlier keys, whose cookies still open. */
  previousCipherKeys?: readonly (string | Uint8Array)[];
  /** By default it is called `rememberMe`, and lasts a year. */
  cookie?: Partial<CookieSettings>;
}

/** The options of the web layer. */
export interface WebOptions {
  /** `[urls]` as code, such as `{ '/admin/**': 'authc, roles[admin]' }`. They follow the file's. */
  urls?: Readonly<Record<string, string>>;
  /** Your own filters by name, as classes that Nest builds or instances; or settings of built-in ones. */
  filters?: Readonly<Record<string, Filter | Class<Filter> | FilterSettings>>;
  /** Filters that run before every rule's own. Default `['invalidRequest']`. */
  globalFilters?: readonly string[];
  /** Opens the paths that match no URL rule. By default they get 403. */
  allowAccessByDefault?: boolean;
  /** Where browsers are sent to log in, and where `authc` takes the login. Default `/login`. */
  loginUrl?: string;
  /** Where a login leads when no request was saved. Default `/`. */
  successUrl?: string;
  /** Where browsers are sent when a URL rule refuses a known user. By default they get 403. */
  unauthorizedUrl?: string;
  /** The key and the cookie of remember-me. False switches it off. */
  rememberMe?: RememberMeOptions | false;
  /** Other origins whose pages may write with the user's cookies, such as `https://app.example.com`. */
  trustedOrigins?: readonly string[];
  /** False switches the check of cross-origin requests off. */
  originCheck?: boolean;
}
