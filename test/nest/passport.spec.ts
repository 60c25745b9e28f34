import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Injectable, UseGuards } from '@nestjs/common';
import { AuthGuard, PassportModule, PassportStrategy } from '@nestjs/passport';
import { SignJWT } from 'jose';
import { RequiresPermissions, RequiresRoles, SecurityModule, Subject } from 'nestjs-shiro';
import passportJwt from 'passport-jwt';
import { appsClosedAfterEach } from '../support/app.js';
import { clientOf, LoginController } from '../support/login-controller.js';
import { ACCOUNTS } from '../support/managers.js';

const startApp = appsClosedAfterEach();
const SECRET = 'a key that only this test signs with';

@Injectable()
class JwtStrategy extends PassportStrategy(passportJwt.Strategy) {
  constructor() {
    super({
      jwtFromRequest: passportJwt.ExtractJwt.fromAuthHeaderAsBearerToken(),
      secretOrKey: SECRET,
    });
  }
  validate(claims: any) {
    return { name: claims.sub, roles: claims.roles };
  }
}

@Controller()
class Routes {
  constructor(private readonly subject: Subject) {}

  @Get('admin')
  @UseGuards(AuthGuard('jwt'))
  @RequiresRoles('admin')
  admin() {}

  @Get('docs/:id')
  @RequiresPermissions('doc:edit:{id}')
  @UseGuards(AuthGuard('jwt'))
  edit() {}

  @Get('me')
  @UseGuards(AuthGuard('jwt'))
  me() {
    return { user: this.subject.getPrincipal() };
  }

  @Get('ours')
  @RequiresRoles('editor')
  ours() {}

  @Get('bare')
  bare() {}
}

const externalUser = ({ user }: any) => user && { principal: user.name, roles: user.roles };
const application = (options: object) => ({
  imports: [PassportModule, SecurityModule.forRoot({ ...ACCOUNTS, ...options })],
  controllers: [LoginController, Routes],
  providers: [JwtStrategy],
});

async function bearer(sub: string, roles?: string[], secret = SECRET) {
  const token = await new SignJWT({ sub, roles })
    .setProtectedHeader({ alg: 'HS256' })
    .sign(new TextEncoder().encode(secret));
  return { authorization: `Bearer ${token}` };
}

describe.each(['express', 'fastify'] as const)("Passport's user on %s", (platform) => {
  it("gets the realms' grants and the token's roles, and no session", async () => {
    const client = (await startApp(platform, application({ externalUser }))).client();
    const status = async (path: string, headers?: any) =>
      (await client.get(path, await headers)).status;
    expect(await status('/admin')).toBe(401);
    expect(
      await status('/admin', bearer('alice', [], 'another key of about the same length')),
    ).toBe(401);
    expect([
      await status('/admin', bearer('bob')),
      await status('/admin', bearer('alice')),
    ]).toEqual([403, 200]);
    expect([
      await status('/docs/a7', bearer('bob')),
      await status('/docs/a8', bearer('bob')),
    ]).toEqual([200, 403]);
    expect(await status('/docs/a7', bearer('zoe', ['editor']))).toBe(200);
    expect([(await client.get('/me', await bearer('zoe'))).body, client.cookies.size]).toEqual([
      { user: 'zoe' },
      0,
    ]);
  });

  it('lives beside our own logins, and wins where both are present', async () => {
    const running = await startApp(platform, application({ externalUser, denyByDefault: true }));
    const alice = await clientOf(running, 'alice');
    expect([
      (await alice.get('/ours')).status,
      (await running.client().get('/ours')).status,
    ]).toEqual([200, 401]);
    expect([
      (await alice.get('/bare')).status,
      (await running.client().get('/bare')).status,
    ]).toEqual([200, 401]);
    expect((await alice.get('/admin', await bearer('bob'))).status).toBe(403);
    expect((await alice.get('/ours')).status).toBe(200);
  });

  it('is ignored by an application without externalUser', async () => {
    const client = (await startApp(platform, application({}))).client();
    expect((await client.get('/admin', await bearer('alice'))).status).toBe(401);
  });
});

it("takes the user of the application's own middleware", async () => {
  const running = await startApp(
    'express',
    application({ externalUser: async (it: any) => externalUser(it) }),
    (app) =>
      app.use((request: any, _response: unknown, next: () => void) => {
        if (request.headers['x-key'] === 'k') request.user = { name: 'bob' };
        next();
      }),
  );
  expect((await running.client().get('/ours', { 'x-key': 'k' })).status).toBe(200);
  expect((await running.client().get('/ours', { 'x-key': 'x' })).status).toBe(401);
});
