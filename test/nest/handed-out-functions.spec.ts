import { setTimeout } from 'node:timers/promises';
import { describe, expect, it } from '@jest/globals';
import { Injectable, Module, Scope } from '@nestjs/common';
import { LazyModuleLoader, ModuleRef } from '@nestjs/core';
import { RequiresRoles, SecurityModule, UnauthenticatedException } from 'nestjs-shiro';
import { appsClosedAfterEach } from '../support/app.js';
import { ACCOUNTS } from '../support/managers.js';

const startApp = appsClosedAfterEach();

async function start(providers: any[], security = SecurityModule.forRoot(ACCOUNTS)) {
  return (await startApp('express', { imports: [security], providers })).app;
}

const PLACES = {
  forRoot: (providers: any[]) => start(providers),
  'a slow forRootAsync': (providers: any[]) =>
    start(providers, SecurityModule.forRootAsync({ useFactory: () => setTimeout(10, ACCOUNTS) })),
  'a lazy module': async (providers: any[]) => {
    @Module({ providers })
    class LazyModule {}
    return (await start([])).get(LazyModuleLoader).load(() => LazyModule);
  },
};

@RequiresRoles('admin')
@Injectable()
class ArrowVault {
  open = () => 'open';
}

class MethodVault {
  @RequiresRoles('admin')
  open() {}
}

describe.each(Object.entries(PLACES))(
  'a function taken while providers are built, in %s',
  (_, run) => {
    async function expectChecked(provider: object, take: (vault: any) => unknown) {
      const context = await run([
        { provide: 'vault', ...provider },
        { provide: 'taken', inject: ['vault'], useFactory: take },
      ]);
      expect(context.get('taken')).toThrow(UnauthenticatedException);
    }

    it.each([
      ['class', () => ({ useClass: ArrowVault })],
      ['transient class', () => ({ useClass: ArrowVault, scope: Scope.TRANSIENT })],
      ['factory', () => ({ useFactory: () => new ArrowVault() })],
      ['value', () => ({ useValue: new ArrowVault() })],
    ])('is checked if it is the arrow field of a %s', (_, provider) =>
      expectChecked(provider(), ({ open }) => open),
    );

    it('is checked if it is an overriding method that its own constructor has kept', () => {
      @Injectable()
      class Heir extends MethodVault {
        listeners = [this.open.bind(this)];
        override open() {}
      }
      return expectChecked({ useClass: Heir }, ({ listeners }) => listeners[0]);
    });
  },
);

it('checks an arrow field that a factory takes from resolve()', async () => {
  const useFactory = async (moduleRef: ModuleRef) => (await moduleRef.resolve(ArrowVault)).open;
  const context = await start([
    { provide: ArrowVault, useClass: ArrowVault, scope: Scope.REQUEST },
    { provide: 'taken', inject: [ModuleRef], useFactory },
  ]);
  expect(context.get('taken')).toThrow(UnauthenticatedException);
});

describe('a function that a constructor assigns', () => {
  const clock = (
    () => () =>
      42
  )();

  /** SWC, and tsc below ES2022, compile fields to this, which leaves the functions nameless. */
  @RequiresRoles('admin')
  class Assigned {
    [key: string]: any;
    constructor(injected: unknown) {
      this.arrow = () => 'open';
      this.later = async () => 'open';
      this.expression = function () {
        return 'open';
      };
      this.Model = class {};
      this.injected = injected;
    }
  }
  class Heir extends Assigned {}

  const make = async (type = Assigned) =>
    (await start([{ provide: 'vault', useFactory: () => new type(clock) }])).get('vault');

  it.each([Assigned, Heir])('is checked on %p', async (type) => {
    const vault = await make(type);
    expect(() => vault.arrow()).toThrow(UnauthenticatedException);
    expect(() => vault.expression()).toThrow(UnauthenticatedException);
    await expect(vault.later()).rejects.toThrow(UnauthenticatedException);
  });

  it('is checked if a helper outside the class wrote it under its name', async () => {
    const actions = () => ({ open: () => 'written elsewhere' });
    class Composed extends Assigned {
      constructor(injected: unknown) {
        super(injected);
        Object.assign(this, actions());
      }
    }
    expect((await make(Composed)).open).toThrow(UnauthenticatedException);
  });

  it('is left alone if it is injected, or a class', async () => {
    const vault = await make();
    expect(vault.injected).toBe(clock);
    expect(new vault.Model()).toBeInstanceOf(vault.Model);
  });

  it('is left alone if it is set after start-up, however often its object is injected', async () => {
    @RequiresRoles('admin')
    @Injectable()
    class Ticker {
      listener: unknown;
      listeners: unknown[] = [];
      onApplicationBootstrap() {
        this.listeners.push((this.listener = () => 'tick'));
      }
    }
    const app = await start([
      Ticker,
      { provide: 'user', scope: Scope.REQUEST, inject: [Ticker], useFactory: () => ({}) },
    ]);
    await app.resolve('user');
    expect(app.get(Ticker).listener).toBe(app.get(Ticker).listeners[0]);
  });
});
