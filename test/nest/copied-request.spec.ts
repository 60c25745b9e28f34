import { IncomingMessage, ServerResponse } from 'node:http';
import { expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { CurrentPrincipal, SecurityModule } from 'nestjs-shiro';
import { appsClosedAfterEach } from '../support/app.js';
import { clientOf, LoginController } from '../support/login-controller.js';
import { ACCOUNTS } from '../support/managers.js';

const startApp = appsClosedAfterEach();

it('keeps the caller of a request whose copy is sent through Express as another', async () => {
  const callers: string[] = [];

  @Controller()
  class Routes {
    @Get('who')
    who(@CurrentPrincipal() name: string) {
      callers.push(name);
    }
  }

  let firstCookie: string | undefined;
  const sendCopyFirst = (request: any, _response: unknown, next: () => void) => {
    firstCookie ??= request.headers.cookie;
    if (request.url !== '/who?batch') return next();
    const copy = Object.assign(new IncomingMessage(request.socket), request, { url: '/who' });
    copy.headers = { host: 'localhost', cookie: firstCookie };
    request.app(copy, Object.assign(new ServerResponse(copy), { end: () => next() }));
  };
  const app = await startApp(
    'express',
    { imports: [SecurityModule.forRoot(ACCOUNTS)], controllers: [LoginController, Routes] },
    (it) => it.use(sendCopyFirst),
  );
  await (await clientOf(app, 'alice')).get('/who');
  await (await clientOf(app, 'bob')).get('/who?batch');
  expect(callers).toEqual(['alice', 'alice', 'bob']);
});
