export { createSecurityManager, IniSecurityManagerFactory } from './configure.js';
export type {
  PasswordOptions,
  SecurityOptions,
  SessionOptions,
  ThrottleOptions,
} from './options.js';
export type { IniProperties, IniPropertyType } from './property-types.js';
export type { RememberMeOptions } from './web-options.js';
