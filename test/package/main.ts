// Copied into a fresh application, where it runs as ESM on Nest 12 and as CommonJS on Nest 11.
import assert from 'node:assert/strict';
import { Body, Controller, Get, Injectable, Module, Param, Post } from '@nestjs/common';
import { NestFactory, type AbstractHttpAdapter } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import {
  createSecurityManager,
  JdbcRealm,
  RequiresPermissions,
  RequiresRoles,
  SecurityModule,
  Subject,
  UsernamePasswordToken,
} from 'nestjs-shiro';
import { actAs } from 'nestjs-shiro/testing';

@Injectable()
class DocsService {
  constructor(private readonly subject: Subject) {}

  @RequiresPermissions('doc:edit:{0}')
  edit(id: string) {
    return { id, by: this.subject.getPrincipal() };
  }
}

@Controller()
class AppController {
  constructor(
    private readonly subject: Subject,
    private readonly docs: DocsService,
  ) {}

  @Post('login')
  login(@Body() body: { username: string; password: string }) {
    return this.subject.login(new UsernamePasswordToken(body.username, body.password));
  }

  @Get('admin')
  @RequiresRoles('admin')
  admin() {}

  @Get('docs/:id')
  edit(@Param('id') id: string) {
    return this.docs.edit(id);
  }
}

@Module({
  imports: [SecurityModule.forRoot({ ini: 'shiro.ini' })],
  controllers: [AppController],
  providers: [DocsService],
})
class AppModule {}

async function serve(adapter: AbstractHttpAdapter) {
  const app = await NestFactory.create(AppModule, adapter, {
    logger: ['error'],
    forceCloseConnections: true,
  });
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  const login = await fetch(`${url}/login`, {
    method: 'POST',
    body: new URLSearchParams({ username: 'bob', password: 'b-secret' }),
  });
  const bob = { cookie: login.headers.getSetCookie()[0].split(';')[0] };
  const alice = await actAs(app, { principal: 'alice' });
  const statuses = (path: string) =>
    Promise.all(
      [{}, bob, alice].map(async (headers) => (await fetch(url + path, { headers })).status),
    );
  assert.deepEqual(await statuses('/admin'), [401, 403, 200]);
  assert.deepEqual(await statuses('/docs/a8'), [401, 403, 200]);
  assert.deepEqual(await (await fetch(`${url}/docs/a7`, { headers: bob })).json(), {
    id: 'a7',
    by: 'bob',
  });
  await app.close();
}

async function main() {
  await serve(new ExpressAdapter());
  await serve(new FastifyAdapter());
  const realms = [new JdbcRealm({ dataSource: 'postgres://127.0.0.1/unused' })];
  await assert.rejects(createSecurityManager({ realms }), /npm install pg/);
}

void main();
