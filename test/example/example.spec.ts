import { execFileSync, spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { afterAll, afterEach, beforeAll, beforeEach, expect, it } from '@jest/globals';
import { chromium, type Browser, type Page } from 'playwright-core';
import { findBinary } from '../support/servers/server-process.js';
import { describeIf } from '../support/shared.js';
import { eventually } from '../support/wait.js';

let example: ChildProcess;
let printed: string;
let url: string;

beforeAll(() => void execFileSync('node_modules/.bin/nest', ['build', 'example']), 120_000);

beforeEach(async () => {
  printed = '';
  const env = { ...process.env, PORT: '0' };
  example = spawn(process.execPath, ['apps/example/dist/main.js'], {
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  example.stdout!.on('data', (chunk) => (printed += chunk));
  await eventually(() => expect(printed).toContain('# 204'));
  url = /http:\S+/.exec(printed)![0];
});

afterEach(async () => {
  if (example.kill()) await once(example, 'exit');
});

describeIf(findBinary('curl') !== undefined, 'install curl', "the example's API", () => {
  it('answers each printed curl line with the printed status', () => {
    const lines = [...printed.matchAll(/^ {2}curl (.+?) +# (\d+)$/gm)];
    const statuses = lines.map(([, args]) => {
      const { stdout } = spawnSync('curl', ['-s', '--noproxy', '*', ...args.split(' ')], {
        encoding: 'utf8',
      });
      return stdout.split(' ')[1];
    });
    expect(lines).toHaveLength(6);
    expect(statuses).toEqual(lines.map(([, , status]) => status));
  });
});

const executablePath =
  process.env.CHROMIUM ?? findBinary('chromium') ?? findBinary('google-chrome');

describeIf(
  executablePath !== undefined,
  'apt-get install chromium, or set CHROMIUM',
  "the example's pages",
  () => {
    let browser: Browser;
    let page: Page;

    beforeAll(async () => {
      const args = [
        '--disable-background-networking',
        '--disable-component-update',
        '--disable-quic',
      ];
      browser = await chromium.launch({ executablePath, args });
    }, 60_000);
    afterAll(() => browser.close());
    beforeEach(async () => {
      page = await browser.newPage({ viewport: { width: 900, height: 480 }, deviceScaleFactor: 2 });
      await page.goto(url);
    });
    afterEach(() => page.close());

    const texts = async (selector: string) =>
      (await page.locator(selector).allInnerTexts()).map((it) => it.trim());
    const keep = (name: string) =>
      process.env.SCREENSHOTS &&
      page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}.png` });

    async function press(name: string, nth = 0) {
      const loaded = page.waitForEvent('load');
      await page.getByRole('button', { name }).nth(nth).click();
      await loaded;
    }

    async function logIn(name: string, { password = `${name}-pw`, remember = false } = {}) {
      await page.getByLabel('User name').fill(name);
      await page.getByLabel('Password').fill(password);
      await page.getByLabel('Remember me').setChecked(remember);
      await press('Log in');
    }

    it('send a visitor to log in, and show a wrong name back as text', async () => {
      expect(page.url()).toBe(`${url}/login`);
      await logIn('"><b id="injected">');
      await keep('login');
      expect(await texts('[role=alert]')).toEqual(['Wrong user name or password.']);
      expect(await page.getByLabel('User name').inputValue()).toBe('"><b id="injected">');
      expect(await page.locator('#injected').count()).toBe(0);
    });

    it("show a user's roles and rights, and another's title as text", async () => {
      await logIn('bob');
      expect([await texts('.role'), await texts('.rights')]).toEqual([
        ['editor', 'staff'],
        ['read', 'read edit', 'read edit'],
      ]);
      await page.getByLabel('Title of document 2').fill('<i id="injected">Plans</i>');
      await press('Rename');
      await press('Log out');
      await page.goto(url);
      await logIn('carol');
      expect(await texts('.title')).toEqual(['Staff handbook', '<i id="injected">Plans</i>']);
    });

    it('let a remembered user look but not change, until logout', async () => {
      await logIn('bob', { remember: true });
      await page.context().clearCookies({ name: 'JSESSIONID' });
      await page.reload();
      await keep('remembered');
      expect([await texts('#user'), await texts('td button')]).toEqual([['bob'], []]);
      const forced = await page.request.post(`${url}/docs/2/rename`, { form: { title: 'x' } });
      expect(forced.status()).toBe(401);
      await press('Log out');
      await page.goto(url);
      expect(page.url()).toBe(`${url}/login`);
    });

    it('let an admin run as another user, and return', async () => {
      await logIn('alice');
      await keep('admin');
      await press('Run as bob');
      await keep('run-as');
      expect([
        await texts('#user'),
        (await texts('.rights')).length,
        await texts('.danger'),
      ]).toEqual([['bob'], 3, []]);
      await press('Back to alice');
      await press('Delete', 3);
      expect(await texts('.rights')).toEqual(Array(3).fill('read edit delete'));
    });
  },
);
