import type { AuthenticationToken } from '../authentication/contracts.js';
import type { PrincipalCollection } from '../authentication/principal-collection.js';
import type { Explanation } from '../authorization/explanation.js';
import type { PermittedIds } from '../authorization/permitted-ids.js';
import { ConfigurationException } from '../errors/index.js';
import type { Permission, WildcardPermission } from '../permissions/wildcard-permission.js';
import type { Session } from '../sessions/session.js';
import type { Principal } from '../support/names.js';
import type { Caller } from './caller.js';
import { currentScope, outlivesScope } from './scope.js';
import type { SecurityManager } from './security-manager.js';
import { Subject } from './subject.js';

/** The injected `Subject`: a singleton that passes every call to the current caller. */
export class AmbientSubject extends Subject {
  readonly #manager: SecurityManager;

  constructor(manager: SecurityManager) {
    super();
    this.#manager = manager;
  }

  /** Another application's caller is a stranger here. */
  #bound(): Caller | undefined {
    const caller = currentScope()?.subject as Caller | undefined;
    return caller?.state.services.runtime === this.#manager.runtime ? caller : undefined;
  }

  #current(): Caller {
    const caller = this.#bound();
    if (caller !== undefined) return caller;
    this.#manager.assertReady();
    return this.#manager.newCaller();
  }

  /** A change to a throwaway subject would be lost without a word. */
  #required(method: string): Caller {
    const caller = this.#bound();
    if (caller !== undefined) return caller;
    throw new ConfigurationException(
      `The injected Subject cannot ${method} outside a request. Use securityManager.createSubject(), and its execute()`,
    );
  }

  getPrincipal(): Principal | null {
    return this.#current().getPrincipal();
  }

  getPrincipals(): PrincipalCollection {
    return this.#current().getPrincipals();
  }

  isAuthenticated(): boolean {
    return this.#current().isAuthenticated();
  }

  isRemembered(): boolean {
    return this.#current().isRemembered();
  }

  isRunAs(): boolean {
    return this.#current().isRunAs();
  }

  getPreviousPrincipals(): PrincipalCollection | null {
    return this.#current().getPreviousPrincipals();
  }

  hasRole(role: string): boolean {
    return this.#current().hasRole(role);
  }

  hasAllRoles(...roles: string[]): boolean {
    return this.#current().hasAllRoles(...roles);
  }

  hasAnyRole(...roles: string[]): boolean {
    return this.#current().hasAnyRole(...roles);
  }

  checkRole(role: string): void {
    this.#current().checkRole(role);
  }

  checkRoles(...roles: string[]): void {
    this.#current().checkRoles(...roles);
  }

  isPermitted(permission: string | Permission): boolean {
    return this.#current().isPermitted(permission);
  }

  isPermittedAll(...permissions: (string | Permission)[]): boolean {
    return this.#current().isPermittedAll(...permissions);
  }

  isPermittedAny(...permissions: (string | Permission)[]): boolean {
    return this.#current().isPermittedAny(...permissions);
  }

  checkPermission(permission: string | Permission): void {
    this.#current().checkPermission(permission);
  }

  checkPermissions(...permissions: (string | Permission)[]): void {
    this.#current().checkPermissions(...permissions);
  }

  explain(permission: string | Permission): Explanation {
    return this.#current().explain(permission);
  }

  permittedIds(prefix: string | WildcardPermission): PermittedIds {
    return this.#current().permittedIds(prefix);
  }

  getSession(create?: true): Session;
  getSession(create: boolean): Session | null;
  getSession(create: boolean = true): Session | null {
    return (create ? this.#required('create a session') : this.#current()).getSession(create);
  }

  async login(token: AuthenticationToken): Promise<void> {
    await this.#required('log in').login(token);
  }

  async logout(): Promise<void> {
    // Logging nobody out would pass for success, and leave the user's session alive.
    if (outlivesScope()) {
      throw new ConfigurationException(
        'The injected Subject cannot log out once its request has ended. Await logout() before responding',
      );
    }
    await this.#current().logout();
  }

  async runAs(principal: Principal | PrincipalCollection): Promise<void> {
    await this.#current().runAs(principal);
  }

  async releaseRunAs(): Promise<PrincipalCollection | null> {
    return this.#current().releaseRunAs();
  }

  execute<T>(work: () => T): T {
    return this.#current().execute(work);
  }

  associateWith<A extends unknown[], T>(work: (...args: A) => T): (...args: A) => T {
    return this.#current().associateWith(work);
  }
}
