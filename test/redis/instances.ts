import { afterEach } from '@jest/globals';
import {
  AuthorizingRealm,
  createSecurityManager,
  UsernamePasswordToken,
  type SecurityManager,
  type SecurityOptions,
} from 'nestjs-shiro';
import { recordingLogger } from '../support/log.js';

/** Accepts any name with the password `right`, and counts what it is asked. */
export class CountingRealm extends AuthorizingRealm {
  roles = ['reader'];
  checks = 0;
  loads = 0;
  /** Password checks wait for this. */
  gate: Promise<unknown> | undefined;

  protected async doGetAuthenticationInfo({ username }: UsernamePasswordToken) {
    this.checks++;
    await this.gate;
    return { principal: username, credentials: 'right' };
  }

  protected doGetAuthorizationInfo() {
    this.loads++;
    return { roles: this.roles };
  }
}

/** One of an application's instances, without HTTP. */
export class Instance {
  constructor(
    readonly manager: SecurityManager,
    readonly realm: CountingRealm,
    readonly log: ReturnType<typeof recordingLogger>,
  ) {}

  get sessions() {
    return this.manager.sessionManager;
  }

  /** Gives the session's id. */
  async login(name = 'zhang', password = 'right', host = '192.0.2.1') {
    const subject = await this.manager.createSubject();
    await subject.login(new UsernamePasswordToken(name, password, { host }));
    return subject.getSession()!.getId();
  }

  resume(sessionId: string) {
    return this.manager.createSubject({ sessionId });
  }

  async whoIs(sessionId: string) {
    return (await this.resume(sessionId)).getPrincipal() ?? null;
  }

  async session(sessionId: string) {
    return (await this.resume(sessionId)).getSession(false)!;
  }

  /** Asks about a user who has no session. */
  async hasRole(principal: string, role: string) {
    return (await this.manager.createSubject({ principal })).hasRole(role);
  }
}

/** Runs clean-ups after each test, the last one first. Call it at the top of a suite. */
export function cleanUpsAfterEach() {
  const cleanUps: (() => unknown)[] = [];
  afterEach(async () => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  });
  const later = (cleanUp: () => unknown) => void cleanUps.push(cleanUp);
  return {
    later,
    closing<T extends { disconnect(): void }>(this: void, client: T) {
      later(() => client.disconnect());
      return client;
    },
    async start(this: void, redis: SecurityOptions['redis'], options: SecurityOptions = {}) {
      const [realm, logger] = [new CountingRealm(), recordingLogger()];
      const manager = await createSecurityManager({ redis, realms: [realm], logger, ...options });
      later(() => manager.close());
      return new Instance(manager, realm, logger);
    },
  };
}

/** Long enough that a busy machine is not taken for an outage. */
export const patient = (url: string) => ({ url, timeout: 20_000 });

export const UNAVAILABLE = { code: 'SECURITY_UNAVAILABLE' };

export function times<T>(count: number, work: (index: number) => Promise<T>) {
  return Promise.all(Array.from({ length: count }, (_, index) => work(index)));
}

/** The error's code, or `ok`. */
export const outcomeOf = (work: Promise<unknown>): Promise<string> =>
  work.then(
    () => 'ok',
    (error) => error.code,
  );
