import type { CanActivate, OnApplicationShutdown, OnModuleInit, Type } from '@nestjs/common';
import type {
  ApplicationConfig,
  HttpAdapterHost,
  LazyModuleLoader,
  ModuleRef,
  ModulesContainer,
} from '@nestjs/core';
import { configure } from '../config/configure.js';
import type { SecurityOptions } from '../config/options.js';
import { ConfigurationException } from '../errors/index.js';
import type { SecurityManager } from '../subject/security-manager.js';
import type { WebSecurity } from '../web/web-security.js';
import { ApplicationClasses } from './application-classes.js';
import { hasGraphql } from './graphql/graphql-transport.js';
import { assertControllersAreGuarded } from './guarded-controllers.js';
import { HttpTransport } from './http/http-transport.js';
import { markHandlers } from './http/route-table.js';
import { assertRealmsExist } from './inject-realm.js';
import { Inventory, type Member } from './inventory.js';
import { Transports } from './messages/transports.js';
import { splitOptions, type HandlerOptions, type SecurityModuleOptions } from './module-options.js';
import { assertRoutesHaveParameters } from './route-parameters.js';
import { globalGuardFor, installGuards } from './security.guard.js';

/** Ties one security manager to one application's start and stop. */
export class SecurityBootstrap implements OnModuleInit, OnApplicationShutdown {
  readonly options: HandlerOptions;
  readonly inventory: Inventory;
  readonly http: HttpTransport;
  readonly transports: Transports;
  /** Null where the guards on the decorated classes are enough. Nest skips it then. */
  readonly globalGuard: CanActivate | null;
  readonly #securityOptions: SecurityOptions;
  readonly #classes: ApplicationClasses;
  #web: WebSecurity | undefined;
  #starting: Promise<void> | undefined;

  constructor(
    options: SecurityModuleOptions,
    readonly manager: SecurityManager,
    private readonly adapterHost: HttpAdapterHost,
    private readonly modules: ModulesContainer,
    moduleRef: ModuleRef,
    config: ApplicationConfig,
    lazyLoader: LazyModuleLoader,
  ) {
    ({ handlers: this.options, security: this.#securityOptions } = splitOptions(options));
    runFirst(modules);
    this.#classes = new ApplicationClasses(moduleRef, modules);
    this.inventory = new Inventory(modules);
    this.inventory.secureClasses();
    this.inventory.secureWhatIsLoadedBy(lazyLoader);
    this.http = new HttpTransport(adapterHost, () => this.web);
    const members = this.inventory.members();
    this.transports = new Transports(this, members, modules, config);
    this.globalGuard = globalGuardFor(manager.runtime, this.options, hasGraphql(modules));
    // Now too, so that a tracer which wraps a handler copies our marks and guards.
    this.prepareRoutes(members);
  }

  /** Due once all providers are built, since factories may add resolvers, routes or guard lists. */
  prepareRoutes(members: readonly Member[] = this.inventory.members()): void {
    markHandlers(this.modules);
    installGuards(this.manager.runtime, this.options, members);
  }

  get isReady(): boolean {
    return this.#web !== undefined;
  }

  /** Throws before `onModuleInit`. */
  get web(): WebSecurity {
    if (this.#web !== undefined) return this.#web;
    throw new ConfigurationException('Security is not set up yet. Await app.init() first');
  }

  /** Once only: a failed start has shut the realms down, so another try must fail too. */
  onModuleInit(): Promise<void> {
    return (this.#starting ??= this.#start());
  }

  async #start(): Promise<void> {
    this.inventory.secureInstances();
    // Without an HTTP server, Nest calls no `configure`.
    if (!this.adapterHost.httpAdapter) this.prepareRoutes();
    assertControllersAreGuarded(this.modules);
    assertRoutesHaveParameters(this.inventory.members(), this.http);
    const { web } = await configure(this.manager, this.#securityOptions, (type, source) =>
      this.#classes.instantiate(type as Type<object>, source),
    );
    try {
      assertRealmsExist(this.manager, [...this.inventory.types(), ...this.#classes.created]);
      this.transports.start(this.inventory.members(), web);
    } catch (error) {
      await this.manager.close();
      throw error;
    }
    this.#web = web;
  }

  /** After the servers have closed, so that the last requests still have their realms. */
  async onApplicationShutdown(): Promise<void> {
    await this.manager.close();
  }
}

/** Nest starts modules by falling distance. Ours must precede even the other global ones. */
function runFirst(modules: ModulesContainer): void {
  const ours = [...modules.values()].filter(({ providers }) => providers.has(SecurityBootstrap));
  if (ours.length > 1) {
    throw new ConfigurationException(
      'SecurityModule is set up twice. It is global: call forRoot or forRootAsync once, in the root module',
    );
  }
  for (const module of ours) module.distance = Infinity;
}
