import type { CanActivate, ExecutionContext } from '@nestjs/common';
import { UnauthenticatedException } from '../errors/index.js';
import { andThen, type Awaitable } from '../support/awaitable.js';
import { scopeOfRequest } from './http/http-transport.js';
import type { HandlerOptions } from './module-options.js';
import { admit } from './policy/admission.js';
import { methodsOf } from './policy/handler-kind.js';
import { classPolicyOf, policyOf } from './policy/policy-of.js';
import type { Policy } from './policy/policy.js';

const GUARDS_METADATA = '__guards__';

const policies = new WeakMap<Function, WeakMap<Function, Policy>>();

/** Tracing libraries swap handlers for wrappers, so the name serves where the function is unknown. */
function policyOfHandler(type: Function, handler: Function): Policy {
  const known = policies.get(type)?.get(handler);
  if (known !== undefined) return known;
  const prototype = type.prototype as object;
  const methods = [...methodsOf(prototype)];
  const name = handler.name.replace(/^(bound )+/, '');
  const [key] =
    methods.find(([, method]) => method === handler) ?? methods.find(([it]) => it === name) ?? [];
  const policy = key === undefined ? classPolicyOf(prototype) : policyOf(prototype, key);
  policies.set(type, (policies.get(type) ?? new WeakMap<Function, Policy>()).set(handler, policy));
  return policy;
}

function checkRoute(context: ExecutionContext, { denyByDefault = false }: HandlerOptions): true {
  const policy = policyOfHandler(context.getClass(), context.getHandler());
  if (policy.requirements.length === 0 && !denyByDefault) return true;
  const request = context.getArgByIndex<{ params?: unknown }>(0);
  const scope = scopeOfRequest(request);
  if (scope === undefined) throw new UnauthenticatedException('The request missed our HTTP hook');
  admit(scope, policy, request.params, denyByDefault);
  return true;
}

/** The options of the applications that have `externalUser`, by security manager. */
const adopting = new WeakMap<object, HandlerOptions>();

/** Stands after a route's own guards, which is when Passport has set the user. */
const LAST_GUARD: CanActivate = {
  canActivate(context: ExecutionContext): Awaitable<boolean> {
    if (context.getType() !== 'http') return true;
    const request: unknown = context.getArgByIndex(0);
    const state = scopeOfRequest(request)?.subject.state;
    const options = state && adopting.get(state.services);
    if (state === undefined || options === undefined) return true;
    const adopted = andThen(options.externalUser!(request), (user) =>
      user == null ? undefined : state.adopt(user),
    );
    return andThen(adopted, () => checkRoute(context, options));
  },
};

const guardsOf = (handler: Function): unknown[] =>
  (Reflect.getMetadata(GUARDS_METADATA, handler) as unknown[] | undefined) ?? [];

/** Moves these routes' checks behind their own guards. Call it before they are registered. */
export function checkAfterOtherGuards(
  manager: object,
  options: HandlerOptions,
  handlers: readonly Function[],
): void {
  adopting.set(manager, options);
  for (const handler of handlers) {
    const others = guardsOf(handler).filter((guard) => guard !== LAST_GUARD);
    Reflect.defineMetadata(GUARDS_METADATA, [...others, LAST_GUARD], handler);
  }
}

/** Checks a route's decorators before its pipes and uploads. */
export class SecurityGuard implements CanActivate {
  constructor(private readonly options: HandlerOptions) {}

  canActivate(context: ExecutionContext): boolean {
    if (context.getType() !== 'http') return true;
    const deferred =
      this.options.externalUser !== undefined &&
      guardsOf(context.getHandler()).includes(LAST_GUARD);
    return deferred || checkRoute(context, this.options);
  }
}
