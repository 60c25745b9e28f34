import type { Caller } from '../../subject/caller.js';
import { currentScope } from '../../subject/scope.js';
import { currentCaller } from '../../subject/security-utils.js';
import type { Ticket } from './admission.js';
import { readerOf, type ArgumentReader } from './argument-lookup.js';
import { addOrigin, classDeclarations, methodDeclarations } from './declarations.js';
import { methodsOf, transportsOf } from './handler-kind.js';
import { LIFECYCLE_HOOKS, policyOf } from './policy-of.js';
import type { Policy } from './policy.js';

/** Our wrappers, each with the object that it was made for and whether its method is async. */
const wrappers = new WeakMap<Function, { holder: object; isAsync: boolean }>();

/** A method's policy as seen from one class, with the way to its placeholders' values. */
interface Enforcement {
  readonly holder: object;
  readonly policy: Policy;
  readonly readers: ReadonlyMap<string, ArgumentReader | undefined>;
}

function enforcementOf(holder: object, key: string | symbol): Enforcement {
  const policy = policyOf(holder, key);
  const isRoute = transportsOf(Reflect.get(holder, key)).includes('http');
  const readers = new Map(
    policy.placeholders.map((it) => [it, readerOf(holder, key, it, isRoute)]),
  );
  return { holder, policy, readers };
}

function enforceCall({ policy, readers }: Enforcement, args: readonly unknown[]): void {
  const scope = currentScope();
  const caller = (scope?.subject as Caller | undefined) ?? currentCaller();
  const offered = scope?.ticket as Ticket | undefined;
  const ticket = offered?.policy === policy ? offered : undefined;
  if (ticket !== undefined && (ticket.args ??= args).every((arg, at) => arg === args[at])) {
    if (ticket.revision !== caller.state.revision) policy.enforce(caller, ticket.lookup);
    return;
  }
  policy.enforce(caller, (name) => {
    const read = readers.get(name);
    return read === undefined ? ticket?.lookup(name) : read(args);
  });
}

function returnsPromise(method: Function, holder: object, key: string | symbol): boolean {
  const declared = Reflect.getMetadata('design:returntype', holder, key) as Function | undefined;
  const unbound: unknown = method.name.startsWith('bound ') && Reflect.get(holder, key);
  return (
    wrappers.get((unbound || method) as Function)?.isAsync === true ||
    Object.prototype.toString.call(method) === '[object AsyncFunction]' ||
    declared?.name === 'Promise'
  );
}

/**
 * Puts the check inside the method, so that it holds wherever a guard does not run. The policy is
 * that of the class of `this`, and is read at the first call, when all decorators have run.
 */
export function secured(method: Function, declaring: object, key: string | symbol): Function {
  if (wrappers.get(method)?.holder === declaring) return method;
  const isAsync = returnsPromise(method, declaring, key);
  const byHolder = new WeakMap<object, Enforcement>();
  let last: Enforcement | undefined;

  function wrapper(this: unknown, ...args: unknown[]): unknown {
    const inherits =
      typeof this === 'object' && Object.prototype.isPrototypeOf.call(declaring, this!);
    const holder = inherits ? (Object.getPrototypeOf(this) as object) : declaring;
    if (last?.holder !== holder) {
      byHolder.set(holder, (last = byHolder.get(holder) ?? enforcementOf(holder, key)));
    }
    try {
      if (last.policy.requirements.length > 0) enforceCall(last, args);
    } catch (refusal) {
      if (isAsync || returnsPromise(method, holder, key)) return Promise.reject(refusal);
      throw refusal;
    }
    return Reflect.apply(method, this, args);
  }

  disguised(wrapper, method);
  addOrigin(wrapper, { holder: declaring, key });
  wrappers.set(wrapper, { holder: declaring, isAsync });
  return wrapper;
}

/** Makes a wrapper pass for its method, to Nest and to `secureClass`. */
export function disguised(wrapper: Function, method: Function): Function {
  Object.defineProperties(wrapper, {
    name: { value: method.name },
    length: { value: method.length },
  });
  for (const name of Reflect.getOwnMetadataKeys(method)) {
    Reflect.defineMetadata(name, Reflect.getOwnMetadata(name, method), wrapper);
  }
  if (wrappers.has(method)) wrappers.set(wrapper, wrappers.get(method)!);
  return Object.assign(wrapper, method);
}

/** Secures what the class's decorators cover, overriding methods, and what others have wrapped since. */
export function secureClass(prototype: object): void {
  const classWide = classDeclarations(prototype).some(({ kind }) => kind !== 'public');
  for (const [key, method] of methodsOf(prototype)) {
    const covered = classWide && !LIFECYCLE_HOOKS.has(key);
    if (!covered && methodDeclarations(prototype, key).length === 0) continue;
    const holder = wrappers.get(method)?.holder;
    if (holder === prototype || (holder && Object.prototype.isPrototypeOf.call(holder, prototype)))
      continue;
    const value = secured(method, prototype, key);
    Object.defineProperty(prototype, key, { value, writable: true, configurable: true });
  }
}
