import { expect, it, jest } from '@jest/globals';
import { forwardRef, Inject, Injectable, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { RequiresRoles, SecurityModule, UnauthenticatedException } from 'nestjs-shiro';
import { appsClosedAfterEach } from '../support/app.js';
import { ACCOUNTS } from '../support/managers.js';

const startApp = appsClosedAfterEach();
const security = () => [SecurityModule.forRoot(ACCOUNTS)];
const start = async (providers: any[]) =>
  (await startApp('express', { imports: security(), providers })).app;

it('checks both providers of a cycle', async () => {
  const pointingAt = (token: string) => {
    @RequiresRoles('admin')
    @Injectable()
    class Vault {
      open = () => 'open';
      constructor(@Inject(forwardRef(() => token)) readonly other: any) {}
      read() {}
    }
    return Vault;
  };
  const app = await start([
    { provide: 'first', useClass: pointingAt('second') },
    { provide: 'second', useClass: pointingAt('first') },
  ]);
  for (const { other } of [app.get('first'), app.get('second')]) {
    expect(() => other.open()).toThrow(UnauthenticatedException);
    expect(() => other.read()).toThrow(UnauthenticatedException);
  }
});

it.each([
  ['null', null],
  ['a number', 0],
  ['a function', () => 42],
  ['an object with no prototype', Object.create(null)],
  ['an object whose constructor is null', Object.create({ constructor: null })],
  [
    'a proxy that hides its prototype',
    new Proxy(
      {},
      {
        getPrototypeOf() {
          throw new Error('Only inside a request');
        },
      },
    ),
  ],
])('hands on %s from a factory as it is', async (_, value) => {
  const app = await start([
    { provide: 'value', useFactory: () => value },
    { provide: 'holder', inject: ['value'], useFactory: (held: unknown) => ({ held }) },
  ]);
  expect(app.get('holder').held === value).toBe(true);
});

it('checks providers behind a proxy', async () => {
  @RequiresRoles('admin')
  class Vault {
    open() {}
  }
  class Drawer {
    @RequiresRoles('admin')
    open() {}
  }
  const app = await start(
    [Vault, Drawer].map((type) => ({ provide: type, useFactory: () => new Proxy(new type(), {}) })),
  );
  expect(() => app.get(Vault).open()).toThrow(UnauthenticatedException);
  expect(() => app.get(Drawer).open()).toThrow(UnauthenticatedException);
});

it('checks a class that another decorator replaces with a subclass', async () => {
  const Replaced = (type: any): any => class extends type {};
  @Replaced
  @RequiresRoles('admin')
  class Vault {
    open = () => 'open';
    read() {}
  }
  const vault = (await start([Vault])).get(Vault);
  expect(() => vault.open()).toThrow(UnauthenticatedException);
  expect(() => vault.read()).toThrow(UnauthenticatedException);
});

it('leaves a mock from useMocker as it is', async () => {
  @RequiresRoles('admin')
  class Vault {
    open() {}
  }
  @Injectable()
  class Clerk {
    constructor(readonly vault: Vault) {}
  }
  const open = jest.fn();
  const module = await Test.createTestingModule({ imports: security(), providers: [Clerk] })
    .useMocker((token) => (token === Vault ? { open } : undefined))
    .compile();
  module.get(Clerk).vault.open();
  await module.close();
  expect(open).toHaveBeenCalledTimes(1);
});

it('makes no provider in preview mode', async () => {
  const made = jest.fn();
  @RequiresRoles('admin')
  class Vault {
    constructor() {
      made();
    }
  }
  @Module({ imports: security(), providers: [Vault] })
  class AppModule {}
  const options = { preview: true, logger: false, abortOnError: false } as const;
  await (await NestFactory.createApplicationContext(AppModule, options)).close();
  expect(made).not.toHaveBeenCalled();
});
