import { afterEach } from '@jest/globals';
import {
  AuthorizingRealm,
  createSecurityManager,
  UsernamePasswordToken,
  type PrincipalCollection,
  type SecurityEvent,
  type SecurityManager,
  type SecurityOptions,
} from 'nestjs-shiro';
import { recordingLogger } from './log.js';

export const ACCOUNTS = {
  users: {
    alice: { password: 'a-secret', roles: ['admin', 'editor'] },
    bob: { password: 'b-secret', roles: ['editor'] },
    carol: { password: 'c-secret' },
  },
  roles: { admin: ['*'], editor: ['doc:read', 'doc:edit:a7'] },
};

export const passwordOf = (name: string) => `${name[0].toLowerCase()}-secret`;

export async function loggedIn(
  manager: SecurityManager,
  name: string,
  password = passwordOf(name),
) {
  const subject = await manager.createSubject();
  await subject.login(new UsernamePasswordToken(name, password));
  return subject;
}

/** Starts managers that close after each test, with their events and log kept. */
export function managersClosedAfterEach() {
  const running: SecurityManager[] = [];
  afterEach(async () => {
    for (const manager of running.splice(0)) await manager.close();
  });
  return async (options: SecurityOptions = ACCOUNTS) => {
    const logger = recordingLogger();
    const manager = await createSecurityManager({ logger, ...options });
    running.push(manager);
    const events: SecurityEvent[] = [];
    manager.events.subscribe((event) => events.push(event));
    return { manager, events, logger };
  };
}

/** An application's realm over a plain object, which counts its lookups and can be made to fail. */
export class TableRealm extends AuthorizingRealm {
  logins = 0;
  loads = 0;
  failure: Error | undefined;
  /** Every lookup reads its row, then waits for this. */
  gate: Promise<unknown> | undefined;

  constructor(
    name: string,
    readonly rows: Record<string, any>,
  ) {
    super();
    this.name = name;
  }

  protected async doGetAuthenticationInfo({ username }: UsernamePasswordToken) {
    this.logins++;
    const row = await this.#row(username);
    return row && { principal: username, credentials: passwordOf(username), ...row };
  }

  protected async doGetAuthorizationInfo(principals: PrincipalCollection) {
    this.loads++;
    const principal: any = this.getAvailablePrincipal(principals);
    return this.#row(principal.name ?? principal);
  }

  async #row(name: string) {
    const row = Object.hasOwn(this.rows, name) ? { ...this.rows[name] } : null;
    await this.gate;
    if (this.failure) throw this.failure;
    return row;
  }
}

export function deferred<T = void>() {
  let resolve!: (value: T) => void;
  const promise = new Promise<T>((done) => (resolve = done));
  return { promise, resolve };
}
