import { NestApplicationContext, NestContainer } from '@nestjs/core';
import { ConfigurationException } from '../errors/index.js';
import { secureDependency, secureInstance, secureType } from './policy/secure-instances.js';

/** What we use of Nest's `InstanceWrapper`. */
interface Wrapper {
  readonly metatype: unknown;
}

/** What we use of Nest's `Injector`. */
interface Injector {
  instantiateClass?: (
    dependencies: unknown[],
    wrapper: Wrapper,
    registered: Wrapper,
    ...context: unknown[]
  ) => Promise<unknown>;
}

const checks = new WeakMap<Wrapper, (instance: unknown) => void>();
let isHooked = false;

/** Has `check` see each instance that Nest makes for the wrapper from now on. */
export function checkEachInstance(wrapper: Wrapper, check: (instance: unknown) => void): void {
  checks.set(wrapper, check);
}

/**
 * Secures each provider as Nest makes it, before another can take a function from it. Nest has no
 * hook for that, and builds providers side by side with ours, so this is done on its injector's class.
 */
export function hookIntoInjector(): void {
  if (isHooked) return;
  const { injector } = new NestApplicationContext(new NestContainer()) as unknown as {
    injector?: object;
  };
  const prototype = Object.getPrototypeOf(injector ?? {}) as Injector;
  const instantiate = prototype.instantiateClass;
  if (instantiate === undefined) {
    throw new ConfigurationException(
      'This version of Nest builds providers in a way that nestjs-shiro does not know. Upgrade nestjs-shiro',
    );
  }
  prototype.instantiateClass = async function (dependencies, wrapper, registered, ...context) {
    secureType(wrapper.metatype);
    for (const dependency of dependencies) secureDependency(dependency);
    const instance = await instantiate.call(this, dependencies, wrapper, registered, ...context);
    secureInstance(instance);
    checks.get(registered)?.(instance);
    return instance;
  };
  isHooked = true;
}
