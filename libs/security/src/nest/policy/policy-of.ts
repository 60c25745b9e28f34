import {
  classDeclarations,
  methodDeclarations,
  mixinsOf,
  overlay,
  seal,
  type Declaration,
} from './declarations.js';
import { hasHandlers, methodsOf, transportsOf } from './handler-kind.js';
import { Policy } from './policy.js';

/** Nest calls these with no caller, so a class's decorators leave them alone. */
export const LIFECYCLE_HOOKS: ReadonlySet<string | symbol> = new Set([
  'onModuleInit',
  'onApplicationBootstrap',
  'onModuleDestroy',
  'beforeApplicationShutdown',
  'onApplicationShutdown',
]);

const policies = new WeakMap<object, Map<string | symbol, Policy>>();

/** On a controller, resolver or gateway a class's decorators cover the handlers; elsewhere, all. */
function classCovers(holder: object, key: string | symbol): boolean {
  if (typeof holder === 'function' || LIFECYCLE_HOOKS.has(key)) return false;
  return (
    transportsOf(Reflect.get(holder, key), holder.constructor).length > 0 || !hasHandlers(holder)
  );
}

function declarationsOf(holder: object, key: string | symbol): Declaration[] {
  const fromClass = classDeclarations(holder);
  const covered = fromClass.length > 0 && classCovers(holder, key);
  return overlay(covered ? fromClass : [], methodDeclarations(holder, key));
}

/** A copied method still checks its mixin's decorators, so neither class replaces or lifts the other's. */
function withMixins(holder: object, key: string | symbol): Declaration[] {
  const mixins = mixinsOf(holder, key);
  if (mixins.length === 0) return declarationsOf(holder, key);
  const all = [{ holder, key }, ...mixins].flatMap((it) => declarationsOf(it.holder, it.key));
  const requirements = all.filter(({ kind }) => kind !== 'public');
  return requirements.length > 0 ? requirements : all;
}

/** `holder` is a prototype, or for a static method the class. Ask only once the class is defined. */
export function policyOf(holder: object, key: string | symbol): Policy {
  const known = policies.get(holder)?.get(key);
  if (known !== undefined) return known;
  seal(holder);
  const { name } = typeof holder === 'function' ? holder : holder.constructor;
  const policy = new Policy(`${name}.${String(key)}`, withMixins(holder, key));
  // The method may yet become a handler, where a route's path comes from configuration.
  if (classDeclarations(holder).length > 0 && !classCovers(holder, key)) return policy;
  policies.set(
    holder,
    (policies.get(holder) ?? new Map<string | symbol, Policy>()).set(key, policy),
  );
  return policy;
}

/** The decorators of the class alone, as for a gateway's connections. */
export function classPolicyOf(prototype: object): Policy {
  return new Policy(prototype.constructor.name, classDeclarations(prototype));
}

const byHandler = new WeakMap<Function, WeakMap<Function, Policy>>();

/** Tracing libraries swap handlers for wrappers, so the name serves where the function is unknown. */
export function policyOfHandler(type: Function, handler: Function): Policy {
  const known = byHandler.get(type)?.get(handler);
  if (known !== undefined) return known;
  const prototype = type.prototype as object;
  const methods = [...methodsOf(prototype)];
  const name = handler.name.replace(/^(bound )+/, '');
  const [key] =
    methods.find(([, method]) => method === handler) ?? methods.find(([it]) => it === name) ?? [];
  const policy = key === undefined ? classPolicyOf(prototype) : policyOf(prototype, key);
  byHandler.set(
    type,
    (byHandler.get(type) ?? new WeakMap<Function, Policy>()).set(handler, policy),
  );
  return policy;
}
