import { expect, it } from '@jest/globals';
import { ApolloDriver } from '@nestjs/apollo';
import { Controller } from '@nestjs/common';
import { GraphQLModule, Query, Resolver } from '@nestjs/graphql';
import { MessagePattern } from '@nestjs/microservices';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { RequiresPermissions, RequiresRoles, RouteAudit, SecurityModule } from 'nestjs-shiro';
import { appsClosedAfterEach } from '../support/app.js';
import { ACCOUNTS } from '../support/managers.js';

const startApp = appsClosedAfterEach();

@Resolver()
class Queries {
  @Query(() => String)
  version() {}

  @Query(() => String)
  @RequiresRoles('admin')
  secret() {}
}

@WebSocketGateway({ namespace: 'chat' })
@RequiresRoles('editor')
class Chat {
  @SubscribeMessage('say')
  @RequiresPermissions('room:write:{room}')
  say() {}
}

@WebSocketGateway({ namespace: 'news' })
class News {}

@Controller()
class Messages {
  @MessagePattern('sum')
  sum() {}
}

async function auditWith(options: object) {
  const { app } = await startApp('express', {
    imports: [
      SecurityModule.forRoot({ ...ACCOUNTS, ...options }),
      GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true }),
    ],
    controllers: [Messages],
    providers: [Queries, Chat, News],
  });
  return app.get(RouteAudit);
}

it('lists the handlers and connections of every transport', async () => {
  const rows = (await auditWith({}))
    .list()
    .map((it) => [it.transport, it.route, it.handler, it.requirements.join(' '), it.open]);
  expect(rows).toEqual([
    ['graphql', 'Query.secret', 'Queries.secret', 'roles[admin]', false],
    ['graphql', 'Query.version', 'Queries.version', '', true],
    ['rpc', 'rpc sum', 'Messages.sum', '', true],
    ['ws', 'ws /chat', 'Chat', 'roles[editor]', false],
    ['ws', 'ws /chat say', 'Chat.say', 'roles[editor] permissions[room:write:{room}]', false],
    ['ws', 'ws /news', 'News', '', true],
  ]);
});

it('counts URL rules where they apply, and denyByDefault everywhere', async () => {
  expect((await auditWith({ urls: { '/**': 'authc' } })).openRoutes()).toEqual(['rpc sum']);
  expect((await auditWith({ denyByDefault: true })).openRoutes()).toEqual([]);
});
