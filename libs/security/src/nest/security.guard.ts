import type { CanActivate, ExecutionContext } from '@nestjs/common';
import { UnauthenticatedException } from '../errors/index.js';
import { currentCaller } from '../subject/security-utils.js';
import type { Runtime } from '../events/runtime.js';
import { andThen, type Awaitable } from '../support/awaitable.js';
import { enhancersOf, GUARDS, putFirst, putLast } from './enhancers.js';
import { checkField, requestOfField } from './graphql/field-guard.js';
import { scopeOfRequest } from './http/http-transport.js';
import type { Member } from './inventory.js';
import type { HandlerOptions } from './module-options.js';
import { admit, requireLogin } from './policy/admission.js';
import { policyOfHandler } from './policy/policy-of.js';

function checkRoute(context: ExecutionContext, { denyByDefault = false }: HandlerOptions): true {
  const policy = policyOfHandler(context.getClass(), context.getHandler());
  if (policy.requirements.length === 0 && !denyByDefault) return true;
  if (context.getType() !== 'http') return checkField(context, policy, denyByDefault);
  const request = context.getArgByIndex<{ params?: unknown }>(0);
  const scope = scopeOfRequest(request);
  if (scope === undefined) throw new UnauthenticatedException('The request missed our HTTP hook');
  admit(scope, policy, request.params, denyByDefault);
  return true;
}

/** The options of the applications that have `externalUser`. */
const adopting = new WeakMap<Runtime, HandlerOptions>();
const hasAdopted = new WeakSet<object>();

const isOurs = (context: ExecutionContext): boolean =>
  context.getType() === 'http' || context.getType<string>() === 'graphql';

const requestOf = (context: ExecutionContext): unknown =>
  context.getType() === 'http' ? context.getArgByIndex(0) : requestOfField(context);

/** `denyByDefault` on another library's transport. Its decorated handlers check themselves. */
function checkForeign(context: ExecutionContext): true {
  // Gateways and microservices have a guard on their classes.
  if (context.getType() === 'ws' || context.getType() === 'rpc') return true;
  const policy = policyOfHandler(context.getClass(), context.getHandler());
  if (policy.isUndecorated) requireLogin(currentCaller(), policy.name);
  return true;
}

/** Stands after a route's own guards, which is when Passport has set the user. */
const LAST_GUARD: CanActivate = {
  canActivate(context: ExecutionContext): Awaitable<boolean> {
    if (!isOurs(context)) return true;
    const request = requestOf(context);
    const state = scopeOfRequest(request)?.subject.state;
    const options = state && adopting.get(state.services.runtime);
    if (state === undefined || options === undefined) return true;
    // One GraphQL request has many fields.
    const offered = hasAdopted.has(state) ? undefined : options.externalUser!(request);
    const adopted = andThen(offered, (user) =>
      user == null ? undefined : andThen(state.adopt(user), () => void hasAdopted.add(state)),
    );
    return andThen(adopted, () => checkRoute(context, options));
  },
};

/** Stands before a decorated route's own guards, in an application with no `SecurityGuard`. */
const FIRST_GUARD: CanActivate = {
  canActivate(context: ExecutionContext): true {
    if (context.getType() !== 'http') return true;
    const request = context.getArgByIndex<{ params?: unknown }>(0);
    const scope = scopeOfRequest(request);
    // The class also serves an application that checks later, or one that leaves it to the method.
    if (scope === undefined || adopting.has(scope.subject.state.services.runtime)) return true;
    admit(scope, policyOfHandler(context.getClass(), context.getHandler()), request.params, false);
    return true;
  },
};

/** For every handler of the application, on any transport. */
class SecurityGuard implements CanActivate {
  constructor(private readonly options: HandlerOptions) {}

  canActivate(context: ExecutionContext): boolean {
    if (!isOurs(context)) return !this.options.denyByDefault || checkForeign(context);
    const deferred =
      this.options.externalUser !== undefined &&
      scopeOfRequest(requestOf(context)) !== undefined &&
      enhancersOf(GUARDS, context.getHandler()).includes(LAST_GUARD);
    return deferred || checkRoute(context, this.options);
  }
}

/**
 * Has routes and resolvers checked before their pipes and uploads. Call it before they are
 * registered. Any guard slows a route down, so it returns a global one only where that is needed.
 */
export function installGuards(
  runtime: Runtime,
  options: HandlerOptions,
  members: readonly Member[],
  hasGraphql: boolean,
): CanActivate | null {
  if (options.externalUser !== undefined) {
    adopting.set(runtime, options);
    for (const { method, transports } of members) {
      if (transports.some((it) => it === 'http' || it === 'graphql'))
        putLast(GUARDS, LAST_GUARD, method);
    }
  }
  if (options.externalUser || options.denyByDefault || hasGraphql)
    return new SecurityGuard(options);
  for (const { type, method, policy, transports } of members) {
    if (!transports.includes('http') || policy.requirements.length === 0) continue;
    putFirst(GUARDS, FIRST_GUARD, enhancersOf(GUARDS, type).length > 0 ? type : method);
  }
  return null;
}
