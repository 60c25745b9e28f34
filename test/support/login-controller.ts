import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { Public, Subject, UsernamePasswordToken } from 'nestjs-shiro';
import { of } from 'rxjs';
import type { RunningApp } from './app.js';
import { passwordOf } from './managers.js';

@Public()
@Controller()
export class LoginController {
  constructor(private readonly subject: Subject) {}

  @Post('login')
  @HttpCode(200)
  async login(@Body() { username, password, rememberMe }: any) {
    await this.subject.login(new UsernamePasswordToken(username, password, { rememberMe }));
    return { user: this.subject.getPrincipal() };
  }

  @Post('logout')
  @HttpCode(204)
  logout() {
    return this.subject.logout();
  }
}

/** A client of an application with the `LoginController`: logged in, or with no name, anonymous. */
export async function clientOf(running: RunningApp, username?: string, agent?: any) {
  const client = running.client(agent);
  if (username === undefined) return client;
  const { status } = await client.post('/login', { username, password: passwordOf(username) });
  if (status !== 200) throw new Error(`The login of ${username} gave ${status}`);
  return client;
}

/** The statuses that one GET gives to anonymous, carol (no role), bob (editor) and alice (admin). */
export async function statusesOf(running: RunningApp, path: string) {
  const users = [undefined, 'carol', 'bob', 'alice'];
  return Promise.all(
    users.map(async (it) => (await (await clientOf(running, it)).get(path)).status),
  );
}

/** As a cache does, it answers without calling the handler, so only a guard can refuse. */
export const answerEarly = (app: any) =>
  app.useGlobalInterceptors({
    intercept: (context: any, next: any) =>
      context.getClass() === LoginController ? next.handle() : of('cached'),
  });
