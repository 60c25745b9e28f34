export { addSecurityToOpenApi } from './audit/open-api.js';
export { RouteAudit, type AuditedRoute } from './audit/route-audit.js';
export * from './decorators.js';
export type { TransportName } from './policy/handler-kind.js';
export { InjectRealm } from './inject-realm.js';
export type { SecurityModuleAsyncOptions, SecurityModuleOptions } from './module-options.js';
export * from './parameter-decorators.js';
export { SecurityModule } from './security.module.js';
