// One instance of an application, run as a process of its own by `processes.spec.ts`.
import 'reflect-metadata';
import { Body, Controller, Get, HttpCode, Module, Param, Post } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import {
  RequiresPermissions,
  RequiresUser,
  SecurityModule,
  SessionManager,
  Subject,
  UsernamePasswordToken,
} from 'nestjs-shiro';

const { platform, redis } = JSON.parse(process.env.SETTINGS!);

@Controller()
class Routes {
  constructor(
    private readonly subject: Subject,
    private readonly sessions: SessionManager,
  ) {}

  @Get('open')
  open() {
    return 'open';
  }

  @Post('login')
  @HttpCode(200)
  login(@Body() { username, password, rememberMe }: any) {
    return this.subject.login(new UsernamePasswordToken(username, password, { rememberMe }));
  }

  @Post('logout')
  @HttpCode(200)
  logout() {
    return this.subject.logout();
  }

  @Get('docs/:id')
  @RequiresPermissions('doc:read:{id}')
  doc() {
    return this.subject.getPrincipal();
  }

  @Get('attributes')
  @RequiresUser()
  attributes() {
    const session = this.subject.getSession()!;
    return session.getAttributeKeys().map((key) => session.getAttribute(key));
  }

  @Post('attributes/:key')
  @HttpCode(200)
  @RequiresUser()
  async write(@Param('key') key: string, @Body() { hold }: any) {
    if (hold) {
      const released = new Promise((resolve) => process.once('message', resolve));
      process.send!('holding');
      await released;
    }
    await this.subject.getSession()!.setAttribute(key, Number(key));
  }

  @Post('revoke-all')
  @HttpCode(200)
  @RequiresUser()
  revokeAll() {
    return this.sessions.revokeAll(this.subject.getPrincipal()!);
  }
}

@Module({
  imports: [
    SecurityModule.forRoot({
      users: { zhang: { password: 'right', roles: ['reader'] } },
      roles: { reader: ['doc:read:1'] },
      rememberMe: { cipherKey: Buffer.alloc(32, 7) },
      logger: { log() {}, warn: console.error, error: console.error },
      redis,
    }),
  ],
  controllers: [Routes],
})
class Application {}

const adapter =
  platform === 'fastify'
    ? new (await import('@nestjs/platform-fastify')).FastifyAdapter()
    : new (await import('@nestjs/platform-express')).ExpressAdapter();
const app = await NestFactory.create(Application, adapter, { logger: ['error'] });
await app.listen(0, '127.0.0.1');
process.once('disconnect', () => void app.close());
process.send!(app.getHttpServer().address().port);
