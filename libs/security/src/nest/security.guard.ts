import type { CanActivate, ExecutionContext } from '@nestjs/common';
import { UnauthenticatedException } from '../errors/index.js';
import type { Runtime } from '../events/runtime.js';
import { currentCaller } from '../subject/security-utils.js';
import type { SubjectState } from '../subject/subject-state.js';
import { andThen, type Awaitable } from '../support/awaitable.js';
import { enhancersOf, GUARDS, putFirst, putLast } from './enhancers.js';
import { checkField, requestOfField } from './graphql/field-guard.js';
import { scopeOfRequest } from './http/http-transport.js';
import type { Member } from './inventory.js';
import type { HandlerOptions } from './module-options.js';
import { admit, requireLogin } from './policy/admission.js';
import { isPosition } from './policy/argument-lookup.js';
import { hasHandlers } from './policy/handler-kind.js';
import { policyOfHandler } from './policy/policy-of.js';
import type { Policy } from './policy/policy.js';

/** Applications may share a class, so the guards on it find their options through the request. */
const optionsByApplication = new WeakMap<Runtime, HandlerOptions>();
const hasAdopted = new WeakSet<object>();

const isOurs = (context: ExecutionContext): boolean =>
  context.getType() === 'http' || context.getType<string>() === 'graphql';

const requestOf = (context: ExecutionContext): unknown =>
  context.getType() === 'http' ? context.getArgByIndex(0) : requestOfField(context);

/** Undefined for GraphQL over a socket. */
const stateOf = (context: ExecutionContext): SubjectState | undefined =>
  scopeOfRequest(requestOf(context))?.subject.state;

/** A provider's placeholders count arguments, which only the check inside the method has. */
const isCheckedOnlyInside = (policy: Policy): boolean => policy.placeholders.some(isPosition);

function checkRoute(context: ExecutionContext, { denyByDefault = false }: HandlerOptions): true {
  const policy = policyOfHandler(context.getClass(), context.getHandler());
  if (policy.requirements.length === 0 && !denyByDefault) return true;
  if (context.getType() !== 'http') return checkField(context, policy, denyByDefault);
  const request = context.getArgByIndex<{ params?: unknown }>(0);
  const scope = scopeOfRequest(request);
  if (scope === undefined) throw new UnauthenticatedException('The request missed our HTTP hook');
  if (!isCheckedOnlyInside(policy)) admit(scope, policy, request.params, denyByDefault);
  return true;
}

/** `denyByDefault` on another library's transport. Its decorated handlers check themselves. */
function checkForeign(context: ExecutionContext): true {
  // Gateways and microservices have a guard of their own.
  if (context.getType() === 'ws' || context.getType() === 'rpc') return true;
  const policy = policyOfHandler(context.getClass(), context.getHandler());
  if (policy.isUndecorated) requireLogin(currentCaller(), policy.name);
  return true;
}

/** Stands after a route's own guards, which is when Passport has set the user. */
const LAST_GUARD: CanActivate = {
  canActivate(context: ExecutionContext): Awaitable<boolean> {
    const state = isOurs(context) ? stateOf(context) : undefined;
    const options = state && optionsByApplication.get(state.services.runtime);
    if (state === undefined || options?.externalUser === undefined) return true;
    // One GraphQL request has many fields.
    const offered = hasAdopted.has(state) ? undefined : options.externalUser(requestOf(context));
    const adopted = andThen(offered, (user) =>
      user == null ? undefined : andThen(state.adopt(user), () => void hasAdopted.add(state)),
    );
    return andThen(adopted, () => checkRoute(context, options));
  },
};

/** On the class, because a method's guards are lost once a constructor binds it or a tracer wraps it. */
const CLASS_GUARD: CanActivate = {
  canActivate(context: ExecutionContext): boolean {
    if (!isOurs(context)) return true;
    const state = stateOf(context);
    if (state === undefined && context.getType() !== 'http') return true;
    const options = (state && optionsByApplication.get(state.services.runtime)) ?? {};
    const checksLater =
      options.externalUser !== undefined &&
      enhancersOf(GUARDS, context.getHandler()).includes(LAST_GUARD);
    return checksLater || checkRoute(context, options);
  },
};

/** For a plain provider's method that another library serves over HTTP. */
const PROVIDER_GUARD: CanActivate = {
  canActivate(context: ExecutionContext): boolean {
    const scope = context.getType() === 'http' && scopeOfRequest(context.getArgByIndex(0));
    if (!scope) return true;
    const policy = policyOfHandler(context.getClass(), context.getHandler());
    if (!isCheckedOnlyInside(policy)) admit(scope, policy, undefined, false);
    return true;
  },
};

/** Whether our guard is among the class's own or inherited ones. */
export const isGuarded = (type: Function): boolean =>
  enhancersOf(GUARDS, type).includes(CLASS_GUARD);

/**
 * Checks what `CLASS_GUARD` does not: GraphQL over sockets, and `denyByDefault` on other libraries'
 * handlers. Any guard slows a route down, so it is null where there is neither.
 */
export function globalGuardFor(
  runtime: Runtime,
  options: HandlerOptions,
  hasGraphql: boolean,
): CanActivate | null {
  if (!options.denyByDefault && !hasGraphql) return null;
  return {
    canActivate(context: ExecutionContext): boolean {
      if (!isOurs(context)) return !options.denyByDefault || checkForeign(context);
      const checksLater =
        stateOf(context)?.services.runtime === runtime && isGuarded(context.getClass());
      return checksLater || checkRoute(context, options);
    },
  };
}

/** Has routes and resolvers checked before their interceptors and pipes, if not yet registered. */
export function installGuards(
  runtime: Runtime,
  options: HandlerOptions,
  members: readonly Member[],
): void {
  optionsByApplication.set(runtime, options);
  const guards = new Map<Function, CanActivate>();
  for (const { type, method, policy, transports } of members) {
    const isChecked = policy.requirements.length > 0;
    if (transports.includes('http') || transports.includes('graphql')) {
      if (options.externalUser !== undefined) putLast(GUARDS, LAST_GUARD, method);
      if (options.denyByDefault || isChecked) guards.set(type, CLASS_GUARD);
    } else if (isChecked && !hasHandlers(type.prototype as object)) {
      guards.set(type, PROVIDER_GUARD);
    }
  }
  // Either may have come from a parent class.
  for (const [type, guard] of guards) putFirst(GUARDS, guard, type, [CLASS_GUARD, PROVIDER_GUARD]);
}
