import type { CanActivate, ExecutionContext } from '@nestjs/common';
import { UnauthenticatedException } from '../errors/index.js';
import { currentCaller } from '../subject/security-utils.js';
import type { Runtime } from '../events/runtime.js';
import { andThen, type Awaitable } from '../support/awaitable.js';
import { checkField, requestOfField } from './graphql/field-guard.js';
import { scopeOfRequest } from './http/http-transport.js';
import type { HandlerOptions } from './module-options.js';
import { admit, requireLogin } from './policy/admission.js';
import { policyOfHandler } from './policy/policy-of.js';

const GUARDS_METADATA = '__guards__';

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

const guardsOf = (handler: Function): unknown[] =>
  (Reflect.getMetadata(GUARDS_METADATA, handler) as unknown[] | undefined) ?? [];

/** Moves these routes' checks behind their own guards. Call it before they are registered. */
export function checkAfterOtherGuards(
  runtime: Runtime,
  options: HandlerOptions,
  handlers: readonly Function[],
): void {
  adopting.set(runtime, options);
  for (const handler of handlers) {
    const others = guardsOf(handler).filter((guard) => guard !== LAST_GUARD);
    Reflect.defineMetadata(GUARDS_METADATA, [...others, LAST_GUARD], handler);
  }
}

/** Checks a route's or resolver's decorators before its pipes and uploads. */
export class SecurityGuard implements CanActivate {
  constructor(private readonly options: HandlerOptions) {}

  canActivate(context: ExecutionContext): boolean {
    if (!isOurs(context)) return !this.options.denyByDefault || checkForeign(context);
    const deferred =
      this.options.externalUser !== undefined &&
      scopeOfRequest(requestOf(context)) !== undefined &&
      guardsOf(context.getHandler()).includes(LAST_GUARD);
    return deferred || checkRoute(context, this.options);
  }
}
