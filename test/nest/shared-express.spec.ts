import 'reflect-metadata';
import { once } from 'node:events';
import { expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { ExpressAdapter } from '@nestjs/platform-express';
import { Test } from '@nestjs/testing';
import { RequiresRoles, SecurityModule } from 'nestjs-shiro';
import { HttpClient } from '../support/http-client.js';

@Controller()
class Routes {
  @Get('undecorated')
  undecorated() {}

  @Get('admin')
  @RequiresRoles('admin')
  admin() {}
}

const basic = (name: string) => ({ authorization: `Basic ${btoa(`${name}:secret`)}` });

it("judges a route by its own application's users and options on a shared Express instance", async () => {
  const express = new ExpressAdapter().getInstance();
  const create = async (admin: string, urls: any, more: object, controllers: any[]) => {
    const users = { [admin]: { password: 'secret', roles: ['admin'] } };
    const imports = [SecurityModule.forRoot({ users, roles: { admin: ['*'] }, urls, ...more })];
    const module = await Test.createTestingModule({ imports, controllers }).compile();
    return module.createNestApplication(new ExpressAdapter(express), { logger: false });
  };
  const open = { '/**': 'anon' };
  const asking = { '/**': 'authcBasic[permissive]' };
  const apps = [
    await create('ann', open, { denyByDefault: true }, [Routes]),
    await create('ben', asking, {}, []),
  ];
  const server = express.listen(0, '127.0.0.1');
  try {
    await once(server, 'listening');
    for (const app of apps) await app.init();
    const client = new HttpClient(server.address().port);
    const statuses = [await client.get('/undecorated'), await client.get('/admin', basic('ben'))];
    expect(statuses.map(({ status }) => status)).toEqual([401, 401]);
  } finally {
    server.close().closeAllConnections();
    for (const app of apps) await app.close();
  }
});
