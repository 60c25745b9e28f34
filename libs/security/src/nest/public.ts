export * from './decorators.js';
export { InjectRealm } from './inject-realm.js';
export type { SecurityModuleAsyncOptions, SecurityModuleOptions } from './module-options.js';
export * from './parameter-decorators.js';
export { SecurityModule } from './security.module.js';
