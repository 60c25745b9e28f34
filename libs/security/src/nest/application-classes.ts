import { Scope, type DynamicModule, type ModuleMetadata, type Type } from '@nestjs/common';
import type { ModuleRef, ModulesContainer } from '@nestjs/core';
import { ConfigurationException } from '../errors/index.js';
import { dependenciesOf } from './dependencies.js';

const nameOf = (token: unknown): string =>
  typeof token === 'function' ? token.name : String(token);

class RealmsModule {}

function provides(module: unknown, type: Type): boolean {
  const { module: host = module, providers = [] } = Object(module) as Partial<DynamicModule>;
  const declared = typeof host === 'function' ? Reflect.getMetadata('providers', host) : undefined;
  return [...providers, ...((declared as unknown[] | undefined) ?? [])].some(
    (provider) => provider === type || (Object(provider) as { provide?: unknown }).provide === type,
  );
}

/** Makes providers of the realm classes that no imported module provides already. */
export function realmsModuleFor(
  realms: unknown,
  imports: NonNullable<ModuleMetadata['imports']>,
): DynamicModule {
  const providers = (Array.isArray(realms) ? realms : []).filter(
    (realm): realm is Type =>
      typeof realm === 'function' && !imports.some((it) => provides(it, realm)),
  );
  return { module: RealmsModule, global: true, imports, providers, exports: providers };
}

/** Has Nest build the application's realms, filters and other configured classes. */
export class ApplicationClasses {
  /** Those built here, which are in no module. */
  readonly created = new Set<Type>();

  constructor(
    private readonly moduleRef: ModuleRef,
    private readonly modules: ModulesContainer,
  ) {}

  /** Each `name = Class` line gets its own object; a class in `realms` is the provider if it is one. */
  async instantiate(type: Type<object>, source: 'realms' | 'classes'): Promise<object> {
    const provider = [...this.modules.values()]
      .sort((a, b) => Number(a.metatype === RealmsModule) - Number(b.metatype === RealmsModule))
      .map(({ providers }) => providers.get(type))
      .find((it) => source === 'realms' && it !== undefined && !it.isTransient);
    if (provider?.isDependencyTreeStatic()) return provider.instance as object;
    const scoped = [...dependenciesOf(type), type].find((token) => this.#isRequestScoped(token));
    if (scoped !== undefined) {
      const cause =
        scoped === type
          ? 'is request-scoped'
          : `injects ${nameOf(scoped)}, which is request-scoped`;
      throw new ConfigurationException(
        `${type.name} ${cause}, but one ${type.name} serves all requests. Make it and what it injects singletons; the injected Subject tells who is calling`,
      );
    }
    this.created.add(type);
    return this.moduleRef.create(type);
  }

  #isRequestScoped(token: unknown): boolean {
    try {
      return this.moduleRef.introspect(token as Type).scope === Scope.REQUEST;
    } catch {
      // No such provider: Nest reports that in its own words when it builds the class.
      return false;
    }
  }
}
