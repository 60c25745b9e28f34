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
  type: Function,
  replaced: readonly unknown[] = [enhancer],
): void {
  // Where a decorator has replaced the class, Nest reads the one or the other, by its version.
  for (const target of new Set([type, (type.prototype as object).constructor])) {
    const others = enhancersOf(key, target).filter((it) => !replaced.includes(it));
    Reflect.defineMetadata(key, [enhancer, ...others], target);
  }
}

/** As `putFirst`, at the end of a method's list. */
export function putLast(key: string, enhancer: object, method: Function): void {
  const others = enhancersOf(key, method).filter((it) => it !== enhancer);
  Reflect.defineMetadata(key, [...others, enhancer], method);
}
