import type { CanActivate, ExecutionContext } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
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
import { methodsOf, transportsOf } from './policy/handler-kind.js';
import { policyOf, policyOfHandler } from './policy/policy-of.js';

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

/** Checks what `CLASS_GUARD` does not: sockets, resolvers from factories, other libraries' handlers. */
function globalGuard(
  runtime: Runtime,
  options: HandlerOptions,
  guarded: ReadonlySet<Function>,
): CanActivate {
  return {
    canActivate(context: ExecutionContext): boolean {
      if (!isOurs(context)) return !options.denyByDefault || checkForeign(context);
      const checksLater =
        guarded.has(context.getClass()) && stateOf(context)?.services.runtime === runtime;
      return checksLater || checkRoute(context, options);
    },
  };
}

/**
 * Has routes and resolvers checked before their interceptors and pipes. Call it before they are
 * registered. Any guard slows a route down, so it returns a global one only where that is needed.
 */
export function installGuards(
  runtime: Runtime,
  options: HandlerOptions,
  members: readonly Member[],
  hasGraphql: boolean,
): CanActivate | null {
  optionsByApplication.set(runtime, options);
  const guarded = new Set<Function>();
  for (const { type, method, policy, transports } of members) {
    if (!transports.includes('http') && !transports.includes('graphql')) continue;
    if (options.externalUser !== undefined) putLast(GUARDS, LAST_GUARD, method);
    if (options.denyByDefault || policy.requirements.length > 0) guarded.add(type);
  }
  for (const type of guarded) putFirst(GUARDS, CLASS_GUARD, type);
  return options.denyByDefault || hasGraphql ? globalGuard(runtime, options, guarded) : null;
}

/** Throws where a controller turned out to be of another class than the one that was guarded. */
export function assertControllersAreGuarded(modules: ModulesContainer): void {
  for (const { name, instance } of [...modules.values()].flatMap((it) => [
    ...it.controllers.values(),
  ])) {
    const prototype = Object.getPrototypeOf(Object(instance)) as object;
    if (enhancersOf(GUARDS, prototype.constructor).includes(CLASS_GUARD)) continue;
    for (const [key, method] of methodsOf(prototype)) {
      const policy = transportsOf(method).includes('http') ? policyOf(prototype, key) : undefined;
      if (policy === undefined || policy.requirements.length === 0) continue;
      throw policy.mistake(
        `${String(name)} is replaced by an object of another class, which our guard cannot cover. Put that class in "controllers"`,
      );
    }
  }
}
