export const GUARDS = '__guards__';
export const EXCEPTION_FILTERS = '__exceptionFilters__';

/** What `@UseGuards` or `@UseFilters` has put on a class or method. */
export function enhancersOf(key: string, target: Function): unknown[] {
  return (Reflect.getMetadata(key, target) as unknown[] | undefined) ?? [];
}

/** Applications may share a class, so the enhancer must hold no state, and may be there already. */
export function putFirst(
  key: string,
  enhancer: object,
  target: Function,
  replaced: readonly unknown[] = [enhancer],
): void {
  const others = enhancersOf(key, target).filter((it) => !replaced.includes(it));
  Reflect.defineMetadata(key, [enhancer, ...others], target);
}

/** As `putFirst`, at the other end. */
export function putLast(key: string, enhancer: object, target: Function): void {
  const others = enhancersOf(key, target).filter((it) => it !== enhancer);
  Reflect.defineMetadata(key, [...others, enhancer], target);
}
