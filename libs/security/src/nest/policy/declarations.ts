import type { Requirement } from '../../authorization/requirement.js';
import { ConfigurationException } from '../../errors/index.js';
import { chainOf } from './handler-kind.js';

/** What one decorator says. */
export type Declaration = Requirement | { readonly kind: 'public' };

/** Stands for the class itself among its methods' keys. */
const CLASS = Symbol('class');

/** Where a method stood when it was secured. */
interface Origin {
  readonly holder: object;
  readonly key: string | symbol;
}

/** Metadata, so that it is copied to a wrapper along with Nest's. */
const ORIGINS = Symbol('nestjs-shiro.origins');

const declared = new WeakMap<object, Map<string | symbol, Declaration[]>>();
const sealed = new WeakSet<object>();

/** Call it before acting on a class's decorators: a later one would not count, and so throws. */
export function seal(holder: object): void {
  for (const link of chainOf(holder)) sealed.add(link);
}

/** Permission objects count by identity, since their state may be private. */
function areSame(a: Declaration, b: Declaration): boolean {
  const [first, second] = [a, b].map((it) => Object.values(it).flat());
  return first!.length === second!.length && first!.every((value, at) => value === second![at]);
}

export function declare(
  holder: object,
  declaration: Declaration,
  key: string | symbol = CLASS,
): void {
  const byKey = declared.get(holder) ?? new Map<string | symbol, Declaration[]>();
  const earlier = byKey.get(key) ?? [];
  if (sealed.has(holder)) {
    // A library may decorate its one class again for each application.
    if (earlier.some((it) => areSame(it, declaration))) return;
    const { name } = typeof holder === 'function' ? holder : holder.constructor;
    throw new ConfigurationException(
      `${name} is already in use, so a new security decorator would not count. Apply it before you create the first application that has the class`,
    );
  }
  // Decorators run from the bottom up.
  declared.set(holder, byKey.set(key, [declaration, ...earlier]));
}

/** Whether any decorator stands on the class, its methods or its ancestors. */
export function isDecorated(prototype: object): boolean {
  return chainOf(prototype).some((link) => declared.has(link));
}

/** `inner` replaces the same decorator in `outer`, and `@Public()` lifts them all. */
export function overlay(
  outer: readonly Declaration[],
  inner: readonly Declaration[],
): Declaration[] {
  if (inner.length === 0) return [...outer];
  const lifted = inner.some(({ kind }) => kind === 'public');
  const stays = ({ kind }: Declaration): boolean =>
    !lifted && kind !== 'public' && !inner.some((it) => it.kind === kind);
  return [...outer.filter(stays), ...inner];
}

/** The decorators of a class, over those of its ancestors. */
export function classDeclarations(prototype: object): Declaration[] {
  return chainOf(prototype).reduceRight<Declaration[]>(
    (outer, link) => overlay(outer, declared.get(link)?.get(CLASS) ?? []),
    [],
  );
}

/** The decorators of a method, or else of the nearest method that it overrides. */
export function methodDeclarations(holder: object, key: string | symbol): Declaration[] {
  for (const link of chainOf(holder)) {
    const own = declared.get(link)?.get(key);
    if (own !== undefined) return own;
  }
  return [];
}

function originsOf(method: unknown): readonly Origin[] {
  if (typeof method !== 'function') return [];
  return (Reflect.getOwnMetadata(ORIGINS, method) as Origin[] | undefined) ?? [];
}

export function addOrigin(method: Function, origin: Origin): void {
  Reflect.defineMetadata(ORIGINS, [...originsOf(method), origin], method);
}

/** The classes outside the holder's ancestors that its method was copied from, as mixins do. */
export function mixinsOf(holder: object, key: string | symbol): Origin[] {
  const chain = chainOf(holder);
  return originsOf(Reflect.get(holder, key)).filter((it) => !chain.includes(it.holder));
}
