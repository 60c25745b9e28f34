import { readFileSync } from 'node:fs';
import { afterEach, describe, expect, it, jest } from '@jest/globals';
import { PLATFORMS } from '../support/app.js';
import { TableRealm } from '../support/managers.js';
import { cookiesOf, logIn, sitesOn } from './harness.js';

const urls = {
  '/login': 'authc',
  '/logout': 'logout',
  '/account': 'authc',
  '/**': 'user, roles[editor]',
};
const keyOf = (byte: number, length = 32) => Buffer.alloc(length, byte).toString('base64');

async function cookieFrom(site: any, name = 'bob'): Promise<string> {
  return (await site.as(name, { rememberMe: 'on' })).cookies.get('rememberMe');
}

const present = (site: any, value: string, path = '/') =>
  site.client().get(path, { cookie: `rememberMe=${value}` });

afterEach(() => void jest.restoreAllMocks());

describe.each(PLATFORMS)('remember-me on %s', (platform) => {
  const start = sitesOn(platform);

  it('sets its cookie only when asked', async () => {
    const site = await start({ urls });
    expect(cookiesOf(await logIn(site.client(), 'bob', { rememberMe: 'true' }))).toEqual([
      'JSESSIONID=*; Path=/; HttpOnly; SameSite=Lax',
      'rememberMe=*; Max-Age=31536000; Path=/; HttpOnly; SameSite=Lax',
    ]);
    expect(cookiesOf(await logIn(site.client(), 'bob', { rememberMe: 'false' }))).toHaveLength(1);
  });

  it('gives a user their roles, but does not authenticate them or start a session', async () => {
    const site = await start({ urls });
    const cookie = await cookieFrom(site);
    const reply = await present(site, cookie);
    expect([reply.body, cookiesOf(reply)]).toEqual([{ user: 'bob', remembered: true }, []]);
    expect((await present(site, cookie, '/account')).status).toBe(401);
  });

  it('is cleared by a logout, a failed login and a login that does not ask for it', async () => {
    const site = await start({ urls });
    for (const act of [
      (client: any) => client.get('/logout'),
      (client: any) => logIn(client, 'bob', { password: 'no' }),
      (client: any) => logIn(client, 'alice'),
    ]) {
      const bob = await site.as('bob', { rememberMe: 'on' });
      await act(bob);
      expect(bob.cookies.has('rememberMe')).toBe(false);
    }
  });

  it("ends with revokeAll, for that user's earlier cookies only", async () => {
    const site = await start({ urls });
    const [bob, alice] = [await cookieFrom(site), await cookieFrom(site, 'alice')];
    await site.manager.sessionManager.revokeAll('bob');
    const replies = [bob, alice, await cookieFrom(site)].map((it) => present(site, it));
    expect((await Promise.all(replies)).map(({ status }) => status)).toEqual([401, 200, 200]);
  });
});

describe('the remember-me cookie', () => {
  const start = sitesOn('express');

  it('is anonymous, and cleared, with any byte changed or cut off', async () => {
    const site = await start({ urls });
    const cookie = await cookieFrom(site);
    const bytes = Buffer.from(cookie.slice(3), 'base64url');
    expect(bytes.includes('bob')).toBe(false);
    const flipped = Array.from(bytes, (byte, at) => Buffer.from(bytes.with(at, byte ^ 1)));
    const sealed = [...flipped, bytes.subarray(0, -1), bytes.subarray(0, 20)];
    const values = [
      ...sealed.map((it) => `v1.${it.toString('base64url')}`),
      cookie.replace('v1', 'v2'),
    ];
    for (const value of [...values, 'deleteMe', '%', `v1.${'A'.repeat(8000)}`]) {
      const reply = await present(site, value);
      expect([reply.status, cookiesOf(reply)]).toEqual([
        401,
        [expect.stringContaining('Max-Age=0')],
      ]);
    }
  });

  it('expires by the time inside it, whatever the browser keeps', async () => {
    const site = await start({ urls, rememberMe: { cookie: { maxAge: 60 } } });
    const [cookie, now] = [await cookieFrom(site), Date.now()];
    const clock = jest.spyOn(Date, 'now').mockReturnValue(now + 30_000);
    expect((await present(site, cookie)).status).toBe(200);
    clock.mockReturnValue(now + 61_000);
    expect((await present(site, cookie)).status).toBe(401);
  });

  it('survives a restart with a short Shiro key, and a rotation of that key', async () => {
    const ini = `[main]\nsecurityManager.rememberMeManager.cipherKey = ${keyOf(1, 16)}`;
    const first = await start({ urls, ini });
    expect(first.logger.warnings).toEqual([expect.stringContaining('a restart forgets revokeAll')]);
    const old = await cookieFrom(first);
    const rotated = await start({
      urls,
      rememberMe: { cipherKey: keyOf(2), previousCipherKeys: [keyOf(1, 16)] },
    });
    const retired = await start({ urls, rememberMe: { cipherKey: keyOf(2) } });
    expect((await present(await start({ urls, ini }), old)).status).toBe(200);
    expect((await present(rotated, old)).status).toBe(200);
    expect((await present(retired, old)).status).toBe(401);
    expect((await present(retired, await cookieFrom(rotated))).status).toBe(200);
  });

  it('has no built-in key, and warns once when a random one is first used', async () => {
    const site = await start({ urls });
    await site.as('bob');
    expect(site.logger.warnings).toEqual([]);
    const [cookie] = [await cookieFrom(site), await cookieFrom(site)];
    expect(site.logger.warnings).toEqual([expect.stringContaining('random key')]);
    expect((await present(await start({ urls }), cookie)).status).toBe(401);
  });

  it("refuses Shiro's published key and a short one, with the line", async () => {
    const manager =
      'rm = org.apache.shiro.web.mgt.CookieRememberMeManager\nsecurityManager.rememberMeManager = $rm';
    const withKey = (line: string) => start({ ini: `[main]\n${manager}\n${line}` });
    await expect(withKey('rm.cipherKey = kPH+bIxk5D2deZiIxcaaaA==')).rejects.toThrow(
      /line 4.*published/,
    );
    await expect(withKey('rm.previousCipherKeys = kPH+bIxk5D2deZiIxcaaaA==')).rejects.toThrow(
      /published/,
    );
    await expect(withKey('rm.cipherKey = 0x0102')).rejects.toThrow(/line 4.*at least 16 bytes/);
  });

  it('is neither set nor read once switched off', async () => {
    const cookie = await cookieFrom(await start({ urls }));
    const site = await start({ urls, rememberMe: false });
    expect([await cookieFrom(site), (await present(site, cookie)).status]).toEqual([
      undefined,
      401,
    ]);
  });

  it('is left out, with a warning, for a principal that does not fit', async () => {
    const realm = new TableRealm('table', {
      dave: { principal: { id: 'dave', notes: 'n'.repeat(4000) } },
    });
    const site = await start({ urls, realms: [realm], users: undefined, roles: undefined });
    expect(await cookieFrom(site, 'dave')).toBeUndefined();
    expect(site.logger.warnings.at(-1)).toContain('too large');
  });

  it('opens as version 1 wrote it', async () => {
    const fixture = JSON.parse(readFileSync('test/fixtures/remember-me-v1.json', 'utf8'));
    const site = await start({
      urls: { '/**': 'user' },
      rememberMe: { cipherKey: fixture.cipherKey },
    });
    jest.spyOn(Date, 'now').mockReturnValue(fixture.validAt);
    expect((await present(site, fixture.cookie)).body).toEqual({
      user: fixture.principal,
      remembered: true,
    });
  });
});
