import { createHash } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { monitorEventLoopDelay, PerformanceObserver } from 'node:perf_hooks';
import assert from 'node:assert/strict';
import { setTimeout } from 'node:timers/promises';
import {
  AuthorizingRealm,
  createSecurityManager,
  MemorySessionStore,
  permission,
  UsernamePasswordToken,
  type AuthenticationInfo,
  type AuthorizationInfo,
  type SecurityManager,
} from 'nestjs-shiro';
import { report } from '../child.js';
import { cpuTime, liveMemory } from '../measure.js';

const logger = { log() {}, warn() {}, error: console.error };

/** Accepts anyone, and like a database gives new lists of new strings for each lookup. */
class AnyoneRealm extends AuthorizingRealm {
  constructor(private readonly rows: string = '[]') {
    super();
  }

  protected doGetAuthenticationInfo({ username }: UsernamePasswordToken): AuthenticationInfo {
    return { principal: username, verified: true };
  }

  doGetAuthorizationInfo(): AuthorizationInfo {
    return { permissions: JSON.parse(this.rows) as string[] };
  }
}

async function logIn(manager: SecurityManager, name: string, host?: string): Promise<void> {
  const subject = await manager.createSubject();
  await subject.login(new UsernamePasswordToken(name, 'secret', { host }));
}

/** Milliseconds by which the event loop was late while `work` ran. */
async function delayDuring(work: () => Promise<unknown>): Promise<{ p99: number; max: number }> {
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  await setTimeout(5);
  await work();
  delay.disable();
  return { p99: delay.percentile(99) / 1e6, max: delay.max / 1e6 };
}

function shiro1Hash(password: string, rounds: number): string {
  const salt = Buffer.from('sixteen byte salt');
  let digest = createHash('sha256').update(salt).update(password).digest();
  for (let round = 1; round < rounds; round++)
    digest = createHash('sha256').update(digest).digest();
  return `$shiro1$SHA-256$${rounds}$${salt.toString('base64')}$${digest.toString('base64')}`;
}

const SCENARIOS = {
  async users(count: number): Promise<number[]> {
    const users = Array.from(
      { length: count },
      (_, at) => `user${at} = secret, role${at % 1000}, role${(at * 7) % 1000}`,
    );
    const roles = Array.from(
      { length: 1000 },
      (_, at) => `role${at} = doc:read:${at}, area${at}:*`,
    );
    const text = ['[users]', ...users, '[roles]', ...roles].join('\n');
    const folder = mkdtempSync(join(tmpdir(), 'bench-'));
    writeFileSync(join(folder, 'shiro.ini'), text);
    const [memory, start] = [liveMemory(), cpuTime()];
    const manager = await createSecurityManager({ ini: join(folder, 'shiro.ini'), logger });
    const [elapsed, used] = [cpuTime() - start, liveMemory() - memory];
    rmSync(folder, { recursive: true });
    assert((await manager.createSubject({ principal: 'user7' })).isPermitted('doc:read:49'));
    // Read after the measurement, so that the lines were alive for both readings of the memory.
    assert.equal(users.length + roles.length, count + 1000);
    return [elapsed / count, used / text.length];
  },

  async sessions(count: number): Promise<number[]> {
    const store = new MemorySessionStore({ maxSessions: count, sweepInterval: 500 });
    const manager = await createSecurityManager({
      realms: [new AnyoneRealm()],
      session: { store },
      throttle: false,
      logger,
    });
    const memory = liveMemory();
    for (let at = 0; at < count; at++) {
      await logIn(manager, `user${at}`, [10, at >> 16, (at >> 8) & 255, at & 255].join('.'));
    }
    const bytes = (liveMemory() - memory) / count;
    assert.equal(store.size, count);
    // The worst case: an hour has passed, and one sweep drops them all.
    const now = Date.now.bind(Date);
    Date.now = () => now() + 3600_000;
    let longestCollection = 0;
    new PerformanceObserver((list) => {
      const durations = list.getEntries().map(({ duration }) => duration);
      longestCollection = Math.max(longestCollection, ...durations);
    }).observe({ entryTypes: ['gc'] });
    const { max } = await delayDuring(async () => {
      while (store.size > 0) await setTimeout(20);
    });
    return [bytes, max, longestCollection];
  },

  async hashing(kind: number): Promise<number[]> {
    const { passwordService } = await createSecurityManager({
      realms: [new AnyoneRealm()],
      logger,
    });
    const password =
      kind === 1 ? shiro1Hash('secret', 500_000) : await passwordService.encryptPassword('secret');
    const manager = await createSecurityManager({ users: { user: { password } }, logger });
    const { p99 } = await delayDuring(() =>
      Promise.all(Array.from({ length: 20 }, () => logIn(manager, 'user'))),
    );
    return [p99];
  },

  async uncached(count: number): Promise<number[]> {
    const realm = new AnyoneRealm(
      JSON.stringify(Array.from({ length: count }, (_, at) => `doc:read:${at}`)),
    );
    const manager = await createSecurityManager({ realms: [realm], logger });
    const each = async (times: number, work: (at: number) => unknown): Promise<number> => {
      const start = cpuTime();
      for (let at = 0; at < times; at++) await work(at);
      return (cpuTime() - start) / times;
    };
    const request = async (principal: string): Promise<void> =>
      assert(
        (await manager.createSubject({ principal })).isPermitted(permission`doc:read:${count - 1}`),
      );
    await each(2000, () => request('user'));
    const own = await each(2000, () => realm.doGetAuthorizationInfo());
    const again = await each(2000, () => request('user'));
    return [own, again - own, (await each(1000, (at) => request(`user${at}`))) - own];
  },
};

export type Scenario = keyof typeof SCENARIOS;

const [name, size] = process.argv.slice(2) as [Scenario, string];
report(await SCENARIOS[name](Number(size)));
