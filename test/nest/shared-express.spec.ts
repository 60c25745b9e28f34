import 'reflect-metadata';
import { once } from 'node:events';
import { afterEach, describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { ExpressAdapter } from '@nestjs/platform-express';
import { Test } from '@nestjs/testing';
import { RequiresRoles, SecurityManager, SecurityModule } from 'nestjs-shiro';
import { HttpClient } from '../support/http-client.js';
import { queryReport, ReportResolver, reportSchema } from '../support/report-resolver.js';

@Controller()
class Routes {
  @Get('undecorated')
  undecorated() {}

  @Get('admin')
  @RequiresRoles('admin')
  admin() {}
}

const basic = (name: string) => ({ authorization: `Basic ${btoa(`${name}:secret`)}` });
const ASKING = { '/**': 'authcBasic[permissive]' };
const OPEN = { '/**': 'anon' };

let stop: () => Promise<void>;
afterEach(() => stop());

/** Ann's application has the routes. Ben's is created later, so its hook is the last to run. */
async function share(annsOptions: object, bensUrls: any) {
  const express = new ExpressAdapter().getInstance();
  const create = async (admin: string, options: object, { imports = [], ...rest }: any) => {
    const users = { [admin]: { password: 'secret', roles: ['admin'] } };
    const security = SecurityModule.forRoot({ users, roles: { admin: ['*'] }, ...options });
    const metadata = { imports: [security, ...imports], ...rest };
    const module = await Test.createTestingModule(metadata).compile();
    return module.createNestApplication(new ExpressAdapter(express), { logger: false });
  };
  const apps = [
    await create('ann', annsOptions, {
      imports: [reportSchema()],
      controllers: [Routes],
      providers: [ReportResolver],
    }),
    await create('ben', { urls: bensUrls }, {}),
  ];
  const server = express.listen(0, '127.0.0.1');
  stop = async () => {
    server.close().closeAllConnections();
    for (const app of apps) await app.close();
  };
  await once(server, 'listening');
  for (const app of apps) await app.init();
  const client = new HttpClient(server.address().port);
  const reportFor = (name: string) => queryReport(client, basic(name));
  return { client, reportFor, anns: apps[0]! };
}

describe('on a shared Express instance', () => {
  it("a route is judged by its own application's users and options", async () => {
    const { client } = await share({ urls: OPEN, denyByDefault: true }, ASKING);
    const statuses = [await client.get('/undecorated'), await client.get('/admin', basic('ben'))];
    expect(statuses.map(({ status }) => status)).toEqual([401, 401]);
  });

  it("a resolver refuses the other application's user", async () => {
    const { reportFor } = await share({ urls: OPEN }, ASKING);
    expect(await reportFor('ben')).toBeNull();
  });

  it("routes and resolvers admit their own application's user, with one login each", async () => {
    const { client, reportFor, anns } = await share({ urls: ASKING }, OPEN);
    const events: string[] = [];
    anns.get(SecurityManager).events.subscribe(({ type }) => events.push(type));
    expect((await client.get('/admin', basic('ann'))).status).toBe(200);
    expect(await reportFor('ann')).toBe('report');
    expect(events).toEqual(['login', 'login']);
  });
});
