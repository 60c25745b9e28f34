export { createSecurityManager, IniSecurityManagerFactory } from './configure.js';
export type {
  PasswordOptions,
  SecurityOptions,
  SessionOptions,
  ThrottleOptions,
} from './options.js';
export type { IniProperties, IniPropertyType } from './property-types.js';
export type { FilterSettings, RememberMeOptions, WebOptions } from './web-options.js';
