import { LIFECYCLE_HOOKS } from './policy/policy-of.js';

/**
 * Stands in for an object that exists only once the configuration is applied. Providers get it at
 * once, so `UserRealm → UserService → Authorizer` is no cycle. `resolve` throws until then.
 */
export function lateProxy<T extends object>(
  prototype: T,
  isReady: () => boolean,
  resolve: () => T,
): T {
  return new Proxy(Object.create(prototype) as T, {
    get(standIn, key): unknown {
      // Nest probes every provider for these, and the real object has its own lifecycle.
      if (key === 'then' || LIFECYCLE_HOOKS.has(key)) return undefined;
      if (!isReady() && (typeof key === 'symbol' || key === 'constructor')) {
        return Reflect.get(standIn, key);
      }
      if (!isReady() && typeof Reflect.get(prototype, key) === 'function') {
        return (...args: unknown[]): unknown =>
          Reflect.apply(Reflect.get(resolve(), key) as Function, resolve(), args);
      }
      const real = resolve();
      const value: unknown = Reflect.get(real, key);
      const isMethod =
        typeof value === 'function' && key !== 'constructor' && !Object.hasOwn(real, key);
      // Private fields are not reachable through a proxy.
      return isMethod ? value.bind(real) : value;
    },
    set: (_, key, value) => Reflect.set(resolve(), key, value),
    has: (standIn, key) => Reflect.has(isReady() ? resolve() : standIn, key),
    deleteProperty: (_, key) => Reflect.deleteProperty(resolve(), key),
    getPrototypeOf: () => (isReady() ? Reflect.getPrototypeOf(resolve()) : prototype),
  });
}
