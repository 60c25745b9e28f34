import { Body, Controller, HttpCode, Injectable, Post } from '@nestjs/common';
import {
  AuthorizingRealm,
  BearerToken,
  MemorySessionStore,
  Public,
  RequiresRoles,
  SecurityManager,
  SecurityModule,
  Subject,
  UsernamePasswordToken,
  type SecurityEvent,
  type SecurityModuleOptions,
} from 'nestjs-shiro';
import type { RunningApp } from '../support/app.js';
import { recordingLogger } from '../support/log.js';

export const PASSWORD = 'secret';

/** Takes the password of any of its users, and the tokens `of-NAME` and `of-NAME-until-TIME`. */
export class PeopleRealm extends AuthorizingRealm {
  readonly people: Record<string, { roles?: string[]; permissions?: string[] }> = {
    alice: { roles: ['admin'], permissions: ['*'] },
    bob: { permissions: ['doc:read:7'] },
  };
  isDown = false;
  takesTokens = true;

  supports(token: unknown) {
    return token instanceof BearerToken ? this.takesTokens : token instanceof UsernamePasswordToken;
  }

  protected async doGetAuthenticationInfo(token: any) {
    if (this.isDown) throw new Error('The directory is down');
    if (!(token instanceof BearerToken)) {
      const { username } = token;
      return this.people[username] ? { principal: username, credentials: PASSWORD } : null;
    }
    const [, principal, until] = /^of-(\w+)(?:-until-(\d+))?$/.exec(token.token) ?? [];
    const expiresAt = until === undefined ? undefined : Number(until);
    return this.people[principal] ? { principal, verified: true, expiresAt } : null;
  }

  protected async doGetAuthorizationInfo(principals: any) {
    return this.people[principals.primary];
  }
}

/** A store whose reads can be made to wait or fail. */
export class UnsteadyStore extends MemorySessionStore {
  beforeRead: (() => Promise<unknown>) | undefined;

  read(handle: string): any {
    return this.beforeRead ? this.beforeRead().then(() => super.read(handle)) : super.read(handle);
  }
}

@Injectable()
export class Witness {
  readonly #waiting: (() => void)[] = [];

  constructor(private readonly subject: Subject) {}

  /** Says who is calling after a turn of the event loop. */
  async name() {
    await new Promise((resolve) => setImmediate(resolve));
    return String(this.subject.getPrincipal() as string | null);
  }

  @RequiresRoles('admin')
  secret() {
    return 'secret';
  }

  /** Starts a timer now, which `whomTimersSee` later lets look at the subject. */
  startTimer() {
    const timer = setInterval(() => {
      if (this.#seen === undefined) return;
      clearInterval(timer);
      this.#seen.push(this.subject.getPrincipal());
      this.#waiting.shift()?.();
    }, 5).unref();
    this.#timers++;
  }

  async whomTimersSee() {
    const seen = (this.#seen = []);
    const ticks = Array.from({ length: this.#timers }, () => {
      return new Promise<void>((resolve) => this.#waiting.push(resolve));
    });
    await Promise.all(ticks);
    return seen;
  }

  #timers = 0;
  #seen: unknown[] | undefined;
}

@Public()
@Controller()
export class LoginController {
  constructor(private readonly subject: Subject) {}

  @Post('login')
  @HttpCode(204)
  login(@Body() { username, rememberMe }: any) {
    return this.subject.login(new UsernamePasswordToken(username, PASSWORD, { rememberMe }));
  }

  @Post('logout')
  @HttpCode(204)
  logout() {
    return this.subject.logout();
  }
}

export function securityModule(options: SecurityModuleOptions = {}) {
  return SecurityModule.forRoot({
    realms: [new PeopleRealm()],
    logger: recordingLogger(),
    ...options,
  });
}

export async function loggedIn(running: RunningApp, username: string, rememberMe = false) {
  const client = running.client();
  const { status } = await client.post('/login', { username, rememberMe });
  if (status !== 204) throw new Error(`The login of ${username} gave ${status}`);
  return client;
}

export async function cookieOf(running: RunningApp, username: string) {
  return { cookie: (await loggedIn(running, username)).cookieHeader };
}

export function denialsOf(app: { get(type: any): any }) {
  const denials: unknown[][] = [];
  app.get(SecurityManager).events.subscribe((event: SecurityEvent) => {
    if (event.type === 'denied') denials.push([event.route, event.principal, event.requirement]);
  });
  return denials;
}
