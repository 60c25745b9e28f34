import { afterAll, beforeAll, expect, it } from '@jest/globals';
import type { HttpClient } from '../support/http-client.js';
import { describeRedis } from '../support/servers/redis.js';
import { eventually } from '../support/wait.js';
import { ApplicationProcess, underLoad } from './application-process.js';
import { cleanUpsAfterEach, patient, times } from './instances.js';

describeRedis('two application processes on one Redis', (redis) => {
  const { later } = cleanUpsAfterEach();
  let a: ApplicationProcess;
  let b: ApplicationProcess;
  const start = (platform: 'express' | 'fastify') =>
    ApplicationProcess.start(platform, patient(redis().url));
  beforeAll(async () => {
    await Promise.all([
      start('express').then((it) => (a = it)),
      start('fastify').then((it) => (b = it)),
    ]);
  });
  afterAll(() => Promise.all([a?.kill(), b?.kill()]));

  it('make the very next request anonymous after a logout on the other', async () => {
    for (let round = 0; round < 20; round++) {
      const [here, there] = round % 2 ? [a, b] : [b, a];
      const user = await here.login();
      expect(await there.statusFor(user)).toBe(200);
      await here.client(user).post('/logout');
      expect(await there.statusFor(user)).toBe(401);
    }
  });

  it('spend one command on a request, and none on one without a cookie', async () => {
    const user = await a.login();
    const commands = await redis().commandsDuring(async () => {
      expect([await a.statusFor(user), await b.statusFor(user, '/attributes')]).toEqual([200, 200]);
      expect(await a.statusFor(a.client())).toBe(401);
    });
    expect(commands).toEqual(['get', 'get']);
  });

  it('keep 100 parallel writes to different attributes', async () => {
    const user = await a.login();
    await times(100, (n) => (n % 2 ? a : b).client(user).post(`/attributes/${n}`));
    const { body } = await user.get('/attributes');
    expect(body.toSorted((x: number, y: number) => x - y)).toEqual([...Array(100).keys()]);
  });

  it('refuse a write whose request began before a logout on the other', async () => {
    const user = await a.login();
    const write = b.client(user).post('/attributes/1', { hold: true });
    await b.nextMessage();
    await a.client(user).post('/logout');
    b.child.send('release');
    expect((await write).status).toBe(401);
    expect(await redis().keys()).toEqual([]);
  });

  it('never revive a session by writes that race its logout', async () => {
    for (let round = 0; round < 10; round++) {
      const user = await a.login();
      await times(11, (n) =>
        n === round ? a.client(user).post('/logout') : b.client(user).post(`/attributes/${n}`),
      );
      expect([await a.statusFor(user), await b.statusFor(user)]).toEqual([401, 401]);
    }
    expect(await redis().keys()).toEqual([]);
  });

  it("end a user's remember-me cookies on both with revokeAll", async () => {
    const remembered = await a.login({ rememberMe: true });
    remembered.cookies.delete('JSESSIONID');
    expect(await b.statusFor(remembered)).toBe(200);
    await (await a.login()).post('/revoke-all');
    expect([await a.statusFor(remembered), await b.statusFor(remembered)]).toEqual([401, 401]);
  });

  it('take a corrupt record for an anonymous request, with one warning', async () => {
    const user = await a.login();
    const [key] = await redis().keys('shiro:session:*');
    await redis().call('set', key, 'not json');
    a.output = b.output = '';
    const statuses = await times(10, (n) => (n % 2 ? a : b).statusFor(user));
    expect(new Set(statuses)).toEqual(new Set([401]));
    await eventually(() => expect(a.output + b.output).toMatch(/could not be read/));
    expect(a.output + b.output).toBe('A stored session could not be read, and was discarded\n');
  });

  it('lose no acknowledged login when one is killed', async () => {
    const doomed = await start('express');
    later(() => doomed.kill());
    const users: HttpClient[] = [];
    const stop = underLoad(() =>
      doomed.login().then(
        (user) => users.push(user),
        () => {},
      ),
    );
    later(stop);
    await eventually(() => expect(users.length).toBeGreaterThan(50));
    await doomed.kill();
    await stop();
    for (const user of users) expect(await b.statusFor(user)).toBe(200);
    await b.client(users[0]).post('/revoke-all');
    for (const user of users) expect(await a.statusFor(user)).toBe(401);
  });
});
