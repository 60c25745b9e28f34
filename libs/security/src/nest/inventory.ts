import type { LazyModuleLoader, ModulesContainer } from '@nestjs/core';
import { isPosition } from './policy/argument-lookup.js';
import { isDecorated, seal } from './policy/declarations.js';
import { methodsOf, transportsOf, type TransportName } from './policy/handler-kind.js';
import { policyOf } from './policy/policy-of.js';
import type { Policy } from './policy/policy.js';
import { prototypeOf, secureInstance } from './policy/secure-instances.js';
import { secureClass } from './policy/secure-methods.js';

/** A method of one of the application's classes. */
export interface Member {
  readonly type: Function;
  readonly key: string | symbol;
  readonly method: Function;
  readonly policy: Policy;
  /** Empty unless it is a handler. */
  readonly transports: readonly TransportName[];
}

/** What we use of Nest's `InstanceWrapper`. */
interface Wrapper {
  readonly metatype: unknown;
  readonly inject?: unknown;
  readonly instance: unknown;
  getStaticTransientInstances(): ({ instance: unknown } | undefined)[];
}

function assertPlaceholdersFit({ type, key, policy, transports }: Member): void {
  const declared = Reflect.getMetadata('design:paramtypes', type.prototype as object, key) as
    unknown[] | undefined;
  for (const name of policy.placeholders) {
    if (transports.length > 0 && isPosition(name)) {
      throw policy.mistake(
        `{${name}} counts arguments, but a handler is checked before it has any. Use a name, as in {id}`,
      );
    }
    if (transports.length === 0 && !isPosition(name)) {
      throw policy.mistake(
        `{${name}} needs a route or message. On a provider's method, use {0} or {0.${name}}`,
      );
    }
    if (transports.length === 0 && declared !== undefined && Number(name) >= declared.length) {
      throw policy.mistake(`{${name}} counts from 0, and the method has no such parameter`);
    }
  }
}

/** The application's classes and their methods, as Nest knows them. */
export class Inventory {
  constructor(private readonly modules: ModulesContainer) {}

  /** Providers, controllers, enhancers and middleware. Those of factories show once they are built. */
  types(): Set<Function> {
    const types = new Set<Function>();
    for (const { metatype, inject, instance } of this.#wrappers()) {
      const type: unknown = metatype && !inject ? metatype : prototypeOf(instance)?.constructor;
      if (typeof type === 'function' && type.prototype) types.add(type);
    }
    return types;
  }

  /** Every handler, and every method that a decorator covers. */
  members(): Member[] {
    return [...this.types()].flatMap((type) => {
      const prototype = type.prototype as object;
      const decorated = isDecorated(prototype);
      return [...methodsOf(prototype)].flatMap(([key, method]) => {
        const transports = transportsOf(method, type);
        if (!decorated && transports.length === 0) return [];
        return { type, key, method, transports, policy: policyOf(prototype, key) };
      });
    });
  }

  /** Before the routes are registered: covers subclasses that have no decorator of their own. */
  secureClasses(): void {
    for (const { prototype } of this.types()) {
      if (isDecorated(prototype as object)) secureClass(prototype as object);
    }
  }

  /** Once all providers exist. Throws for the first decorator that is wrong. */
  secureInstances(): void {
    this.secureClasses();
    for (const { prototype } of this.types()) seal(prototype as object);
    for (const instance of this.#wrappers().flatMap(instancesOf)) secureInstance(instance);
    for (const member of this.members()) {
      if (member.policy.problem !== undefined) throw member.policy.problem;
      assertPlaceholdersFit(member);
    }
  }

  /** Nest calls no hook for a lazy module, so its providers are secured before `load` returns. */
  secureWhatIsLoadedBy(loader: LazyModuleLoader): void {
    const load = loader.load.bind(loader);
    const secured = new WeakSet<object>();
    loader.load = async (...args) => {
      const loaded = await load(...args);
      if (!secured.has(loaded)) this.secureInstances();
      if (loaded) secured.add(loaded);
      return loaded;
    };
  }

  #wrappers(): Wrapper[] {
    return [...this.modules.values()].flatMap(
      ({ providers, controllers, injectables, middlewares }) =>
        [providers, controllers, injectables, middlewares].flatMap((it) => [...it.values()]),
    );
  }
}

/** A transient provider has one for each provider that injects it. */
function instancesOf(wrapper: Wrapper): unknown[] {
  return [wrapper, ...wrapper.getStaticTransientInstances()].map((it) => it?.instance);
}
