import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Inject, Injectable, Module, Scope } from '@nestjs/common';
import { LazyModuleLoader, REQUEST } from '@nestjs/core';
import { RequiresRoles, SecurityModule, UnauthenticatedException } from 'nestjs-shiro';
import { appsClosedAfterEach } from '../support/app.js';
import { LoginController, statusesOf } from '../support/login-controller.js';
import { ACCOUNTS } from '../support/managers.js';

const startApp = appsClosedAfterEach();
const VAULT = Symbol('vault');

@Controller()
class VaultController {
  constructor(@Inject(VAULT) private readonly vault: { open(): string }) {}

  @Get('vault')
  open() {
    return this.vault.open();
  }
}

const start = (metadata: object, prepare?: (app: any) => unknown) =>
  startApp('express', { imports: [SecurityModule.forRoot(ACCOUNTS)], ...metadata }, prepare);
const serve = (provider: object, ...others: unknown[]) =>
  start({
    controllers: [LoginController, VaultController],
    providers: [{ provide: VAULT, ...provider }, ...others],
  });

@RequiresRoles('admin')
@Injectable()
class ArrowVault {
  open = () => 'open';
}

/** It does not ask for request scope, and gets it from what it injects. */
@Injectable()
class TenantVault extends ArrowVault {
  constructor(@Inject(REQUEST) readonly request: unknown) {
    super();
  }
}

class MethodVault {
  @RequiresRoles('admin')
  open() {
    return 'open';
  }
}

function newHeir() {
  return new (class extends MethodVault {
    override open() {
      return 'open';
    }
  })();
}

describe('a provider that is made for each request', () => {
  const scope = Scope.REQUEST;

  it.each([
    ['an arrow field', { useClass: ArrowVault, scope }],
    ['an arrow field, where the scope comes from a dependency', { useClass: TenantVault }],
    ['an arrow field, from a factory', { useFactory: () => new ArrowVault(), scope }],
    ['an overriding method, from a factory', { useFactory: newHeir, scope }],
    ['an overriding method, from an async factory', { useFactory: async () => newHeir(), scope }],
  ])('has %s checked', async (_, provider) => {
    expect(await statusesOf(await serve(provider), '/vault')).toEqual([401, 403, 403, 200]);
  });

  it('has the arrow field of its transient dependency checked', async () => {
    const running = await serve(
      { scope, inject: [ArrowVault], useFactory: (it: ArrowVault) => ({ open: () => it.open() }) },
      { provide: ArrowVault, useClass: ArrowVault, scope: Scope.TRANSIENT },
    );
    expect(await statusesOf(running, '/vault')).toEqual([401, 403, 403, 200]);
  });

  it('fails the request if it is frozen, and so cannot be checked', async () => {
    const running = await serve({ useFactory: () => Object.freeze(new ArrowVault()), scope });
    expect(await statusesOf(running, '/vault')).toEqual([500, 500, 500, 500]);
  });

  it('may inherit from a singleton, and leaves its fields alone', async () => {
    class Model {}
    @RequiresRoles('admin')
    @Injectable()
    class Store {
      model = Model;
      open() {
        return 'open';
      }
    }
    const useFactory = (store: Store) => Object.create(store);
    const running = await serve({ useFactory, inject: [Store], scope }, Store);
    expect(await statusesOf(running, '/vault')).toEqual([401, 403, 403, 200]);
    expect(running.app.get(Store).model).toBe(Model);
  });

  it('is left alone without a decorator', async () => {
    const running = await serve({ useFactory: () => ({ open: () => 'open' }), scope });
    expect(await statusesOf(running, '/vault')).toEqual([200, 200, 200, 200]);
  });
});

describe.each([
  ['request-scoped', Scope.REQUEST],
  ['transient', Scope.TRANSIENT],
])('a %s provider from resolve()', (_, scope) => {
  const providers = [{ provide: VAULT, useClass: ArrowVault, scope }];

  it('has its arrow field checked', async () => {
    const { app } = await start({ providers });
    const vault = await app.resolve<ArrowVault>(VAULT);
    expect(() => vault.open()).toThrow(UnauthenticatedException);
  });

  it('has it checked if it is resolved before start-up', async () => {
    let vault: ArrowVault;
    await start({ providers }, async (app) => (vault = await app.resolve(VAULT)));
    expect(() => vault.open()).toThrow(UnauthenticatedException);
  });

  it('has it checked in a lazy module too', async () => {
    @Module({ providers })
    class LazyModule {}
    const { app } = await start({});
    const lazy = await app.get(LazyModuleLoader).load(() => LazyModule);
    const vault = await lazy.resolve<ArrowVault>(VAULT);
    expect(() => vault.open()).toThrow(UnauthenticatedException);
  });
});
