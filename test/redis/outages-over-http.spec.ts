import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { describeRedis, REDIS_PASSWORD } from '../support/servers/redis.js';
import { eventually } from '../support/wait.js';
import { ApplicationProcess, underLoad } from './application-process.js';
import { cleanUpsAfterEach } from './instances.js';

// Node ends a process at its first unhandled rejection, so each later answer proves there was none.
describeRedis('an application whose Redis fails', (redis) => {
  const { later } = cleanUpsAfterEach();

  describe.each(['express', 'fastify'] as const)('on %s', (platform) => {
    let app: ApplicationProcess;
    beforeAll(async () => {
      await redis().process.kill();
      app = await ApplicationProcess.start(platform, { url: redis().url, timeout: 700 });
      await redis().process.start();
    });
    afterAll(() => app?.kill());

    it('has started while it was down, and serves logins unaided', async () => {
      const user = await eventually(() => app.login());
      expect(await app.statusFor(user)).toBe(200);
      expect(app.output).toMatch(/The Redis connection failed.*ECONNREFUSED/);
    });

    it.each([
      ['is killed', () => redis().process.kill(), 401],
      ['hangs', async () => redis().process.pause(), 200],
    ])('gives 503 when it %s under load, and resumes', async (_fault, fail, statusAfterwards) => {
      const user = await eventually(() => app.login());
      const remembered = await eventually(() => app.login({ rememberMe: true }));
      const seen = { allowed: new Set(), forbidden: new Set(), open: new Set() };
      const stop = underLoad(async () => {
        seen.allowed.add(await app.statusFor(user));
        seen.forbidden.add(await app.statusFor(user, '/docs/2'));
        seen.open.add(await app.statusFor(user, '/open'));
        await app.client(user).post('/attributes/1');
        await app.login().catch(() => {});
      });
      later(stop);
      await eventually(() => expect(seen.open.size).toBe(1));
      await fail();
      await eventually(() => expect(seen.allowed).toContain(503));

      const onlyRemembered = app.client(remembered);
      onlyRemembered.cookies.delete('JSESSIONID');
      const replies = [
        await app.client(remembered).get('/docs/1'),
        await onlyRemembered.get('/docs/1'),
      ];
      for (let round = 0; round < 12; round++) {
        replies.push(
          await app.client(remembered).post('/login', { username: 'zhang', password: 'wrong' }),
        );
      }
      for (const { status, headers } of replies) {
        expect([status, headers['set-cookie']]).toEqual([503, undefined]);
      }
      await stop();
      expect(seen.allowed).toEqual(new Set([200, 503]));
      expect([...seen.forbidden].filter((status) => status !== 503)).toEqual([403]);
      expect(seen.open).toEqual(new Set([200]));

      await redis().process.start();
      await eventually(async () => expect(await app.statusFor(user)).toBe(statusAfterwards));
      expect(await app.statusFor(onlyRemembered)).toBe(200);
      expect(await app.statusFor(await app.login())).toBe(200);
    });

    it('logs no password or stack, and exits when it is closed during an outage', async () => {
      await redis().process.kill();
      app.child.disconnect();
      expect(await app.exited).toEqual([0, null]);
      expect(app.output).not.toContain(REDIS_PASSWORD);
      expect(app.output).not.toMatch(/^\s+at /m);
    });
  });
});
