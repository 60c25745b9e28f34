import { classDeclarations, isDecorated, methodDeclarations } from './declarations.js';
import { chainOf, hasHandlers } from './handler-kind.js';
import { policyOf } from './policy-of.js';
import { secureClass, secured } from './secure-methods.js';

const securedPrototypes = new WeakSet<object>();
const securedInstances = new WeakSet<object>();

/** Undefined for what is no object, or will not tell. */
export function prototypeOf(instance: unknown): object | undefined {
  if (typeof instance !== 'object' || instance === null) return undefined;
  try {
    return (Object.getPrototypeOf(instance) as object | null) ?? undefined;
  } catch {
    // A proxy for something that exists only inside a request.
    return undefined;
  }
}

/** After `Object.create(service)`, some links of the chain are instances. */
const classesIn = (prototype: object): object[] =>
  chainOf(prototype).filter((link) => Object.hasOwn(link, 'constructor'));

function securePrototype(prototype: object | undefined): void {
  if (prototype === undefined || securedPrototypes.has(prototype)) return;
  if (!isDecorated(prototype)) return;
  secureClass(prototype);
  securedPrototypes.add(prototype);
}

const sourceOf = (code: unknown): string =>
  typeof code === 'function' ? Function.prototype.toString.call(code) : '';

/** Tells a class's own function from an injected one, which must stay as it is. */
function isOwnFunction(value: Function, key: string, prototype: object): boolean {
  if (value.name === `bound ${key}`) return true;
  if (value.name === key && !('prototype' in value)) return true;
  // Compilers may turn the field into an assignment, which gives the function no name.
  const source = sourceOf(value);
  if (/^class\b/.test(source)) return false;
  return classesIn(prototype).some((link) => sourceOf(link.constructor).includes(source));
}

function secureFields(instance: object, prototype: object): void {
  const classWide = classDeclarations(prototype).length > 0 && !hasHandlers(prototype);
  for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(instance))) {
    if (typeof value !== 'function') continue;
    if (!classWide && methodDeclarations(prototype, key).length === 0) continue;
    if (!isOwnFunction(value as Function, key, prototype)) continue;
    if (Reflect.set(instance, key, secured(value as Function, prototype, key))) continue;
    throw policyOf(prototype, key).mistake(
      'The field is read-only, so it cannot be checked. Make it a method',
    );
  }
}

/** Secures a subclass that has no decorator of its own, before its constructor hands out a method. */
export function secureType(type: unknown): void {
  if (typeof type === 'function') securePrototype(type.prototype as object | undefined);
}

/** Secures a provider's class, and its function fields, which no prototype holds. */
export function secureInstance(instance: unknown): void {
  const prototype = prototypeOf(instance);
  if (prototype === undefined || !isDecorated(prototype)) return;
  securePrototype(classesIn(prototype)[0]);
  secureFields(instance as object, prototype);
  securedInstances.add(instance as object);
}

/** As `secureInstance`, but once only, since a singleton is injected again and again. */
export function secureDependency(instance: unknown): void {
  if (!securedInstances.has(instance as object)) secureInstance(instance);
}
