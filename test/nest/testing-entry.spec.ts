import { describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import * as main from 'nestjs-shiro';
import {
  RequiresAuthentication,
  RequiresPermissions,
  RequiresRoles,
  SecurityModule,
  Subject,
} from 'nestjs-shiro';
import { actAs, createTestSubject } from 'nestjs-shiro/testing';
import { appsClosedAfterEach, PLATFORMS } from '../support/app.js';
import { ACCOUNTS } from '../support/managers.js';

const startApp = appsClosedAfterEach();

class Docs {
  constructor(private readonly subject: Subject) {}

  @RequiresPermissions('doc:edit:{0}')
  edit(id: string) {
    return `${this.subject.getPrincipal() as string} edits ${id}`;
  }
}

describe('createTestSubject', () => {
  it('tests a service with no module or realm', () => {
    const alice = createTestSubject({
      principal: 'alice',
      roles: ['editor'],
      permissions: ['doc:edit:7'],
    });
    const docs = new Docs(alice);
    expect([alice.isAuthenticated(), alice.hasRole('editor'), alice.hasRole('admin')]).toEqual([
      true,
      true,
      false,
    ]);
    expect(alice.execute(() => docs.edit('7'))).toBe('alice edits 7');
    expect(() => alice.execute(() => docs.edit('8'))).toThrow(main.AccessDeniedException);
    expect(() => docs.edit('7')).toThrow(main.UnauthenticatedException);
  });

  it('reports a malformed grant at once', () => {
    expect(() => createTestSubject({ principal: 'a', permissions: [':'] })).toThrow('malformed');
  });
});

describe.each(PLATFORMS)('actAs on %s', (platform) => {
  @Controller()
  @RequiresAuthentication()
  class Routes {
    @Get('admin')
    @RequiresRoles('admin')
    admin() {}
    @Get('read')
    @RequiresPermissions('doc:read')
    read() {}
  }

  it('passes the real guard with no login, while other requests still get 401', async () => {
    const security = SecurityModule.forRoot({ ...ACCOUNTS, session: { cookie: { name: 'sid' } } });
    const { app, client } = await startApp(platform, {
      imports: [security],
      controllers: [Routes],
    });
    const statuses = async (identity?: any) => {
      const headers = identity && (await actAs(app, identity));
      return [
        (await client().get('/admin', headers)).status,
        (await client().get('/read', headers)).status,
      ];
    };
    expect(await statuses({ principal: 'zoe', roles: ['admin'] })).toEqual([200, 200]);
    expect(await statuses({ principal: 'zoe', permissions: ['doc:read'] })).toEqual([403, 200]);
    expect(await statuses({ principal: 'bob' })).toEqual([403, 200]);
    expect(await statuses({ principal: 'alice', authenticated: false })).toEqual([401, 401]);
    expect(await statuses()).toEqual([401, 401]);
  });
});

it('keeps the test helpers out of the main entry', () => {
  expect(
    Object.keys(main).filter((name) => /actAs|test/i.test(name.replace('UsernamePassword', ''))),
  ).toEqual([]);
});
