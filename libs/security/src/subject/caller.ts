import type { AuthenticationToken } from '../authentication/contracts.js';
import { NO_PRINCIPALS, type PrincipalCollection } from '../authentication/principal-collection.js';
import { explain, type Explanation } from '../authorization/explanation.js';
import { permittedIds, type PermittedIds } from '../authorization/permitted-ids.js';
import type { RealmGrants } from '../authorization/realm-grants.js';
import { describeRequirement, meets, type Requirement } from '../authorization/requirement.js';
import {
  AccessDeniedException,
  type SecurityUnavailableException,
  UnauthenticatedException,
  type SecurityException,
} from '../errors/index.js';
import type { Permission, WildcardPermission } from '../permissions/wildcard-permission.js';
import type { Session } from '../sessions/session.js';
import type { Principal } from '../support/names.js';
import { NO_CLIENT } from './client.js';
import { currentScope, runAsSubject } from './scope.js';
import type { SubjectState } from './subject-state.js';
import { Subject } from './subject.js';

const NO_CALLER =
  ', and no caller is current. Outside a request, use subject.execute(); in one, import SecurityModule.forRoot()';

/** One particular caller: it answers questions from its state, and passes changes on to it. */
export class Caller extends Subject {
  readonly #state: SubjectState;

  constructor(state: SubjectState) {
    super();
    this.#state = state;
  }

  /** For the transports. A getter, so that logging or serialising a subject shows no session id. */
  get state(): SubjectState {
    return this.#state;
  }

  /** What is being handled. One request may run many GraphQL fields, each in its own scope. */
  get route(): string | undefined {
    const scope = currentScope();
    return (scope?.subject === this ? scope.route : undefined) ?? this.#state.client.route;
  }

  getPrincipal(): Principal | null {
    return this.getPrincipals().primary ?? null;
  }

  getPrincipals(): PrincipalCollection {
    const identity = this.#state.known();
    return identity?.assumed?.at(-1) ?? identity?.principals ?? NO_PRINCIPALS;
  }

  isAuthenticated(): boolean {
    return this.#state.known()?.authenticated === true;
  }

  isRemembered(): boolean {
    return this.#state.known()?.authenticated === false;
  }

  isRunAs(): boolean {
    return this.getPreviousPrincipals() !== null;
  }

  getPreviousPrincipals(): PrincipalCollection | null {
    const identity = this.#state.known();
    return identity?.assumed?.length ? (identity.assumed.at(-2) ?? identity.principals) : null;
  }

  hasRole(role: string): boolean {
    return this.#grants().some(({ roles }) => roles.has(role));
  }

  hasAllRoles(...items: string[]): boolean {
    return meets(this, { kind: 'roles', any: false, items });
  }

  hasAnyRole(...items: string[]): boolean {
    return meets(this, { kind: 'roles', any: true, items });
  }

  checkRole(role: string): void {
    this.checkRoles(role);
  }

  checkRoles(...items: string[]): void {
    this.enforce({ kind: 'roles', any: false, items });
  }

  isPermitted(permission: string | Permission): boolean {
    const grants = this.#grants();
    for (let at = 0; at < grants.length; at++) if (grants[at]!.implies(permission)) return true;
    return false;
  }

  isPermittedAll(...items: (string | Permission)[]): boolean {
    return meets(this, { kind: 'permissions', any: false, items });
  }

  isPermittedAny(...items: (string | Permission)[]): boolean {
    return meets(this, { kind: 'permissions', any: true, items });
  }

  checkPermission(permission: string | Permission): void {
    this.checkPermissions(permission);
  }

  checkPermissions(...items: (string | Permission)[]): void {
    this.enforce({ kind: 'permissions', any: false, items });
  }

  explain(permission: string | Permission): Explanation {
    return explain(this.#grants(), permission);
  }

  permittedIds(prefix: string | WildcardPermission): PermittedIds {
    return permittedIds(this.#grants(), prefix);
  }

  getSession(create?: true): Session;
  getSession(create: boolean): Session | null;
  getSession(create: boolean = true): Session | null {
    this.#state.known();
    return create ? this.#state.openSession() : (this.#state.session ?? null);
  }

  async login(token: AuthenticationToken): Promise<void> {
    await this.#state.login(token);
  }

  logout(): Promise<void> {
    return this.#state.logout();
  }

  runAs(principal: Principal | PrincipalCollection): Promise<void> {
    return this.#state.runAs(principal);
  }

  releaseRunAs(): Promise<PrincipalCollection | null> {
    return this.#state.releaseRunAs();
  }

  execute<T>(work: () => T): T {
    return runAsSubject(this, work);
  }

  associateWith<A extends unknown[], T>(work: (...args: A) => T): (...args: A) => T {
    const execute = this.execute.bind(this);
    return function (this: unknown, ...args: A): T {
      return execute(() => work.apply(this, args));
    };
  }

  /** Throws the refusal unless the requirement is met. */
  enforce(requirement: Requirement, route?: string): void {
    if (!meets(this, requirement)) throw this.refuse(requirement, route);
  }

  /** Reports a denial, and returns its exception: 401 where logging in is what is missing. */
  refuse(requirement: Requirement, route?: string): SecurityException {
    const { services, client, identity } = this.#state;
    const text = describeRequirement(requirement);
    const needsLogin =
      requirement.kind === 'authenticated' || (requirement.kind !== 'nobody' && !identity);
    const isNobody = !identity && client === NO_CLIENT && currentScope() === undefined;
    const refusal = needsLogin
      ? new UnauthenticatedException(`Requires ${text}${isNobody ? NO_CALLER : ''}`)
      : new AccessDeniedException(`Requires ${text}`);
    const assumed = identity?.assumed?.at(-1);
    services.runtime.events.next({
      type: 'denied',
      principal: (assumed ?? identity?.principals)?.primary ?? null,
      realPrincipal: assumed && identity!.principals.primary,
      requirement: text,
      route: route ?? this.route,
      code: refusal.code,
    });
    return refusal;
  }

  #grants(): readonly RealmGrants[] {
    const { grants } = this.#state;
    if (!Array.isArray(grants)) throw grants as SecurityUnavailableException;
    return grants as readonly RealmGrants[];
  }
}
