import { describe, expect, it } from '@jest/globals';
import { Global, Injectable, Module, Scope } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import {
  Authenticator,
  Authorizer,
  AuthorizingRealm,
  Ini,
  InjectRealm,
  MemoryCacheManager,
  PasswordService,
  SecurityManager,
  SecurityModule,
  SessionManager,
  Subject,
  UsernamePasswordToken,
  type PrincipalCollection,
} from 'nestjs-shiro';
import { appsClosedAfterEach } from '../support/app.js';
import { clientOf, LoginController } from '../support/login-controller.js';
import { ACCOUNTS, loggedIn } from '../support/managers.js';

const startApp = appsClosedAfterEach();
const start = (metadata: any) => startApp('express', metadata);

@Injectable()
class UserService {
  readonly steps: string[] = [];
  roles = ['editor'];
  hash = '';

  constructor(
    readonly subject: Subject,
    readonly authorizer: Authorizer,
    private readonly passwords: PasswordService,
  ) {}

  async onModuleInit() {
    this.steps.push('service init');
    this.hash = await this.passwords.encryptPassword('d-secret');
  }
}

@Module({ providers: [UserService], exports: [UserService] })
class UsersModule {}

@Injectable()
class UserRealm extends AuthorizingRealm {
  constructor(readonly users: UserService) {
    super();
  }
  override init() {
    this.users.steps.push('realm init');
  }
  override destroy() {
    this.users.steps.push('realm destroy');
  }
  protected doGetAuthenticationInfo({ username }: UsernamePasswordToken) {
    return username === 'dave' ? { principal: username, credentials: this.users.hash } : null;
  }
  protected doGetAuthorizationInfo(_principals: PrincipalCollection) {
    return { roles: this.users.roles };
  }
}

const SET_UPS: Record<string, (realm: any, imports: any[], more?: object) => any> = {
  forRoot: (realm, imports, more) => SecurityModule.forRoot({ imports, realms: [realm], ...more }),
  forRootAsync: (realm, imports, more) =>
    SecurityModule.forRootAsync({
      imports,
      useFactory: async () => ({ realms: [realm], ...more }),
    }),
  classes: (realm, imports, more) =>
    SecurityModule.forRoot({
      imports,
      ini: Ini.parse('[main]\nusers = com.acme.Realm'),
      classes: { 'com.acme.Realm': realm },
      ...more,
    }),
};

describe.each(Object.entries(SET_UPS))('a realm given through %s', (_name, setUp) => {
  it('injects a service that injects Subject and Authorizer, and starts and stops once', async () => {
    const security = setUp(UserRealm, [UsersModule], { cacheManager: new MemoryCacheManager() });
    const running = await start({ imports: [security], controllers: [LoginController] });
    const [users, manager] = [running.app.get(UserService), running.app.get(SecurityManager)];
    await clientOf(running, 'dave');
    const isEditor = async () =>
      (await loggedIn(manager, 'dave')).execute(() => users.subject.hasRole('editor'));
    users.roles = [];
    expect(await isEditor()).toBe(true);
    await users.authorizer.invalidate('dave');
    expect(await isEditor()).toBe(false);
    await running.app.close();
    expect(users.steps).toEqual(['realm init', 'service init', 'realm destroy']);
  });

  it('stops start-up if it injects a request-scoped provider', async () => {
    @Injectable({ scope: Scope.REQUEST })
    class Tenant {}
    @Injectable()
    class TenantUsers {
      constructor(readonly tenant: Tenant) {}
    }
    @Module({ providers: [Tenant, TenantUsers], exports: [TenantUsers] })
    class TenantModule {}
    @Injectable()
    class TenantRealm extends UserRealm {
      constructor(users: TenantUsers) {
        super(users as any);
      }
    }
    await expect(start({ imports: [setUp(TenantRealm, [TenantModule])] })).rejects.toThrow(
      'TenantRealm injects TenantUsers, which is request-scoped',
    );
  });
});

describe('SecurityModule', () => {
  it('makes a realm class a provider, or uses the provider that there is', async () => {
    @Module({ imports: [UsersModule], providers: [UserRealm] })
    class OwnModule {}
    for (const imports of [[UsersModule], [OwnModule]]) {
      const { app } = await start({
        imports: [SecurityModule.forRoot({ imports, realms: [UserRealm] })],
      });
      expect(app.get(SecurityManager).realms[0]).toBe(app.get(UserRealm));
    }
  });

  it('lets its factory inject a service that injects Subject', async () => {
    const security = SecurityModule.forRootAsync({
      imports: [UsersModule],
      inject: [UserService],
      useFactory: (users: UserService) => ({ realms: [new UserRealm(users)] }),
    });
    const { app } = await start({ imports: [security] });
    expect((await loggedIn(app.get(SecurityManager), 'dave')).hasRole('editor')).toBe(true);
  });

  it('is ready before a global module that is imported earlier', async () => {
    @Injectable()
    class Seeder {
      found: unknown;
      constructor(
        private readonly authenticator: Authenticator,
        readonly sessions: SessionManager,
        @InjectRealm('iniRealm') readonly realm: AuthorizingRealm,
      ) {}
      async onModuleInit() {
        this.found = (
          await this.authenticator.authenticate(new UsernamePasswordToken('bob', 'b-secret'))
        ).primary;
      }
    }
    @Global()
    @Module({ providers: [Seeder] })
    class SeedModule {}
    const { app } = await start({
      imports: [SeedModule, SecurityModule.forRoot({ ...ACCOUNTS, session: { timeout: 5 } })],
    });
    const { found, sessions, realm } = app.get(Seeder);
    expect([found, sessions.globalSessionTimeout, realm.name]).toEqual(['bob', 5, 'iniRealm']);
    expect([sessions instanceof SessionManager, realm instanceof AuthorizingRealm]).toEqual([
      true,
      true,
    ]);
  });

  it.each<[any, (it: any) => unknown]>([
    [Subject, (it) => it.isAuthenticated()],
    [SecurityManager, (it) => it.createSubject()],
    [Authorizer, (it) => it.invalidateAll()],
    [SessionManager, (it) => it.globalSessionTimeout],
  ])('says so when %p is used too early', async (token, use) => {
    const early = { provide: 'early', inject: [token], useFactory: use };
    await expect(
      start({ imports: [SecurityModule.forRoot(ACCOUNTS)], providers: [early] }),
    ).rejects.toThrow('from onModuleInit on');
  });

  it('stops start-up for an unknown realm name, and shuts the realms down', async () => {
    @Injectable()
    class Asker {
      @InjectRealm('ldap') realm: unknown;
    }
    const users = { steps: [] };
    const security = SecurityModule.forRoot({ realms: [new UserRealm(users as any)] });
    await expect(start({ imports: [security], providers: [Asker] })).rejects.toThrow(
      'Asker has @InjectRealm("ldap"), but there is no such realm. The realms are: "UserRealm"',
    );
    expect(users.steps).toEqual(['realm init', 'realm destroy']);
  });

  it.each<[() => any[], string]>([
    [() => [SecurityModule.forRoot()], 'shiro.ini'],
    [
      () => [SecurityModule.forRoot({ ...ACCOUNTS, denyByDefault: 'false' as any })],
      '"denyByDefault" must be a boolean',
    ],
    [() => [SecurityModule.forRoot({ ...ACCOUNTS, denyByDefualt: true } as any)], 'denyByDefualt'],
    [() => [SecurityModule.forRoot('shiro.ini' as any)], 'needs options'],
    [() => [SecurityModule.forRootAsync({ useFactory: () => undefined as any })], 'needs options'],
    [() => [SecurityModule.forRoot(ACCOUNTS), SecurityModule.forRoot(ACCOUNTS)], 'set up twice'],
  ])('stops start-up for a wrong set-up: %#', async (imports, message) => {
    await expect((async () => start({ imports: imports() }))()).rejects.toThrow(message);
  });

  it('works with no HTTP server, where the injected Subject is anonymous and cannot log in', async () => {
    @Module({ imports: [SecurityModule.forRoot(ACCOUNTS)] })
    class JobsModule {}
    const open = () =>
      NestFactory.createApplicationContext(JobsModule, { logger: false, abortOnError: false });
    const [context, other] = [await open(), await open()];
    const subject = context.get(Subject);
    expect(subject.getPrincipal()).toBeNull();
    await expect(subject.login(new UsernamePasswordToken('bob', 'b-secret'))).rejects.toThrow(
      'outside a request',
    );
    const bob = await context.get(SecurityManager).createSubject({ principal: 'bob' });
    expect(bob.execute(() => [subject.getPrincipal(), other.get(Subject).getPrincipal()])).toEqual([
      'bob',
      null,
    ]);
    await Promise.all([context.close(), other.close()]);
  });

  it('passes every question of the injected Subject to the current one', async () => {
    const { app } = await start({ imports: [SecurityModule.forRoot(ACCOUNTS)] });
    const [injected, bob]: any[] = [
      app.get(Subject),
      await loggedIn(app.get(SecurityManager), 'alice'),
    ];
    await bob.execute(() => injected.runAs('bob'));
    const outcome = (subject: any, method: string, args: unknown[]) => {
      try {
        return subject[method](...args);
      } catch (error) {
        return error;
      }
    };
    const questions = Object.getOwnPropertyNames(Object.getPrototypeOf(injected)).filter((it) =>
      /^(get|is|has|check|explain|permitted)/.test(it),
    );
    expect(questions).toHaveLength(19);
    for (const method of questions) {
      for (const args of [
        ['editor'],
        ['admin'],
        ['editor', 'admin'],
        ['doc:read'],
        ['doc:edit'],
        ['doc:read', 'x'],
      ]) {
        expect([method, bob.execute(() => outcome(injected, method, args))]).toEqual([
          method,
          outcome(bob, method, args),
        ]);
      }
    }
    await bob.execute(() => injected.releaseRunAs());
    expect(bob.execute(() => injected.associateWith(() => injected.getPrincipal()))()).toBe(
      'alice',
    );
  });
});
