import { describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import {
  Public,
  RequiresGuest,
  RequiresPermissions,
  RequiresRoles,
  SecurityModule,
} from 'nestjs-shiro';
import { appsClosedAfterEach } from '../support/app.js';
import { answerEarly, LoginController, statusesOf } from '../support/login-controller.js';
import { ACCOUNTS } from '../support/managers.js';

const startApp = appsClosedAfterEach();
const FOR_ADMINS = [401, 403, 403, 200];

type Decorators = Partial<Record<'method' | 'mixin' | 'controller', any>>;

/** A controller whose one route is copied from another class. */
function mixedController({ method, mixin, controller }: Decorators, keys = ['read']) {
  const none = () => {};
  @(mixin ?? none)
  class Mixin {
    @Get('report')
    @(method ?? none)
    read() {}
  }
  @Controller()
  @(controller ?? none)
  class Report {}
  for (const key of keys) {
    Object.defineProperty(
      Report.prototype,
      key,
      Object.getOwnPropertyDescriptor(Mixin.prototype, key)!,
    );
  }
  return Report;
}

describe.each([
  ['before a cache', answerEarly],
  ['when it runs', undefined],
])('a route that is copied from a mixin, checked %s,', (_, prepare) => {
  async function statuses(controller: any, options = {}) {
    const imports = [SecurityModule.forRoot({ ...ACCOUNTS, ...options })];
    const metadata = { imports, controllers: [LoginController, controller] };
    return statusesOf(await startApp('express', metadata, prepare), '/report');
  }
  const [admin, editor] = [RequiresRoles('admin'), RequiresPermissions('doc:edit:a7')];

  it.each<[string, Decorators]>([
    ["its method's decorator", { method: admin }],
    ["its mixin's decorator", { mixin: admin }],
    ["its own decorator beside the controller's", { method: admin, controller: editor }],
    ["the controller's decorator beside its own", { method: editor, controller: admin }],
    ['its decorator on a public controller', { method: admin, controller: Public() }],
    ["the controller's decorator though it is public", { method: Public(), controller: admin }],
  ])('has %s', async (_, decorators) => {
    expect(await statuses(mixedController(decorators))).toEqual(FOR_ADMINS);
  });

  it('has its decorator where the constructor is copied too', async () => {
    const controller = mixedController({ method: admin }, ['constructor', 'read']);
    expect(await statuses(controller)).toEqual(FOR_ADMINS);
  });

  it('may be public under denyByDefault', async () => {
    const controller = mixedController({ method: Public() });
    expect(await statuses(controller, { denyByDefault: true })).toEqual([200, 200, 200, 200]);
  });

  it('stops start-up if no caller could pass both classes', async () => {
    const controller = mixedController({ method: RequiresGuest(), controller: admin });
    await expect(statuses(controller)).rejects.toThrow('No caller can meet both');
  });
});
