import {
  Inject,
  Module,
  Optional,
  type DynamicModule,
  type ModuleMetadata,
  type Provider,
  type Type,
} from '@nestjs/common';
import {
  APP_GUARD,
  ApplicationConfig,
  HttpAdapterHost,
  LazyModuleLoader,
  ModuleRef,
  ModulesContainer,
} from '@nestjs/core';
import { Authenticator } from '../authentication/authenticator.js';
import { Authorizer } from '../authorization/authorizer.js';
import { PasswordService } from '../crypto/password-service.js';
import { ConfigurationException } from '../errors/index.js';
import { SessionManager } from '../sessions/session-manager.js';
import { AmbientSubject } from '../subject/ambient-subject.js';
import { SecurityManager } from '../subject/security-manager.js';
import { Subject } from '../subject/subject.js';
import { realmsModuleFor } from './application-classes.js';
import { endpointsOf } from './audit/endpoints.js';
import { RouteAudit } from './audit/route-audit.js';
import { StartUpReport } from './audit/start-up-report.js';
import { realmProviders } from './inject-realm.js';
import { hookIntoInjector } from './injector-hook.js';
import { lateProxy } from './late-proxy.js';
import {
  assertOptionsObject,
  type SecurityModuleAsyncOptions,
  type SecurityModuleOptions,
} from './module-options.js';
import { SecurityBootstrap } from './security-bootstrap.js';

const OPTIONS = Symbol('SecurityModuleOptions');

/** `[main]` may replace these parts, so their providers look them up late. */
function partProvider<T extends object>(
  type: Type<T>,
  pick: (manager: SecurityManager) => T,
): Provider {
  return {
    provide: type,
    inject: [SecurityManager],
    useFactory: (manager: SecurityManager) =>
      lateProxy(
        type.prototype as T,
        () => manager.isWired,
        () => (manager.assertReady(), pick(manager)),
      ),
  };
}

/** None of these waits for the options or the realms, so both can inject them. */
const INJECTABLES: Provider[] = [
  { provide: SecurityManager, useFactory: () => new SecurityManager() },
  {
    provide: Subject,
    inject: [SecurityManager],
    useFactory: (manager: SecurityManager) => new AmbientSubject(manager),
  },
  {
    provide: RouteAudit,
    inject: [ModuleRef],
    useFactory: (moduleRef: ModuleRef) =>
      new RouteAudit(() => endpointsOf(moduleRef.get(SecurityBootstrap))),
  },
  partProvider(Authenticator, (manager) => manager.authenticator),
  partProvider(Authorizer, (manager) => manager.authorizer),
  partProvider(SessionManager, (manager) => manager.sessionManager),
  partProvider(PasswordService, (manager) => manager.passwordService),
];

const INTERNALS: Provider[] = [
  {
    provide: SecurityBootstrap,
    inject: [
      OPTIONS,
      SecurityManager,
      HttpAdapterHost,
      ModulesContainer,
      ModuleRef,
      ApplicationConfig,
      LazyModuleLoader,
    ],
    useFactory: (...args: ConstructorParameters<typeof SecurityBootstrap>) =>
      new SecurityBootstrap(...args),
  },
  {
    provide: StartUpReport,
    inject: [SecurityBootstrap],
    useFactory: (application: SecurityBootstrap) => new StartUpReport(application),
  },
  {
    provide: APP_GUARD,
    inject: [SecurityBootstrap],
    useFactory: ({ globalGuard }: SecurityBootstrap) => globalGuard,
  },
];

function moduleWith(options: Provider, imports: ModuleMetadata['imports']): DynamicModule {
  hookIntoInjector();
  return {
    module: SecurityModule,
    global: true,
    imports,
    // Getters: files with `@InjectRealm` may load after `forRoot` is called, but before Nest looks.
    get providers() {
      return [options, ...INJECTABLES, ...INTERNALS, ...realmProviders()];
    },
    get exports() {
      return [...INJECTABLES, ...realmProviders()];
    },
  };
}

/** Secures the application. It is global: import it once, in the root module. */
@Module({})
export class SecurityModule {
  /** @internal */
  constructor(
    @Optional() @Inject(SecurityManager) manager?: object,
    /** @internal */
    @Optional() @Inject(SecurityBootstrap) private readonly bootstrap?: SecurityBootstrap,
  ) {
    if (manager !== undefined) return;
    throw new ConfigurationException(
      'SecurityModule is imported without options, and so secures nothing. Import SecurityModule.forRoot() or forRootAsync()',
    );
  }

  /** @internal Nest's last hook before it registers the routes. */
  configure(): void {
    this.bootstrap?.prepareRoutes();
  }

  /** With no options it reads `./shiro.ini`. Realms and `classes` may inject from `imports`. */
  static forRoot(
    options: SecurityModuleOptions & Pick<ModuleMetadata, 'imports'> = {},
  ): DynamicModule {
    assertOptionsObject(options);
    const { imports = [], ...rest } = options;
    const realms = realmsModuleFor(rest.realms, imports);
    return moduleWith({ provide: OPTIONS, useValue: rest }, [...imports, realms]);
  }

  /** Makes the options from other providers. */
  static forRootAsync(options: SecurityModuleAsyncOptions): DynamicModule {
    const { imports = [], inject = [] } = options;
    const useFactory = (...providers: unknown[]): unknown => options.useFactory(...providers);
    return moduleWith({ provide: OPTIONS, inject, useFactory }, imports);
  }
}
