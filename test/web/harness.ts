import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll } from '@jest/globals';
import { All, Controller, Req } from '@nestjs/common';
import {
  AuthorizingRealm,
  BearerToken,
  Ini,
  SecurityManager,
  SecurityModule,
  Subject,
  type SecurityEvent,
} from 'nestjs-shiro';
import { appsClosedAfterEach, type Platform } from '../support/app.js';
import type { HttpClient, Reply } from '../support/http-client.js';
import { recordingLogger } from '../support/log.js';
import { ACCOUNTS, passwordOf } from '../support/managers.js';

export const BROWSER = { accept: 'text/html,*/*;q=0.8' };
export const FORM = { 'content-type': 'application/x-www-form-urlencoded' };

/** The requests that reached the catch-all handler of the latest application. */
export const handled: string[] = [];

@Controller()
export class CatchAllController {
  constructor(private readonly subject: Subject) {}

  @All('*')
  any(@Req() request: any) {
    handled.push(`${request.method} ${request.url}`);
    if (request.url.includes('quiet')) return 'asked nothing';
    return { user: this.subject.getPrincipal(), remembered: this.subject.isRemembered() };
  }
}

/** Takes "token-of-NAME" for NAME. */
export class TokenRealm extends AuthorizingRealm {
  override supports(token: unknown) {
    return token instanceof BearerToken;
  }

  protected async doGetAuthenticationInfo({ token }: any) {
    const name = /^token-of-(\w+)$/.exec(token)?.[1];
    return name === undefined ? null : { principal: name, verified: true as const };
  }

  protected async doGetAuthorizationInfo() {
    return null;
  }
}

/** The tests' passwords are in plain text, which start-up warns of. */
export const withoutPlainText = (warnings: string[]) =>
  warnings.filter((it) => !it.includes('in plain text'));

export interface Site {
  controllers?: any[];
  providers?: any[];
  prepare?: (app: any) => unknown;
  trustProxy?: boolean;
  adapterOptions?: object;
}

/** Starts applications with the usual accounts. `ini` is text. */
export function sitesOn(platform: Platform) {
  const start = appsClosedAfterEach();
  return async ({ ini, ...options }: any, site: Site = {}) => {
    const { controllers = [CatchAllController], providers, prepare, trustProxy } = site;
    handled.length = 0;
    const logger = recordingLogger();
    const file = ini === undefined ? {} : { ini: Ini.parse(ini) };
    const security = SecurityModule.forRoot({ ...ACCOUNTS, logger, ...file, ...options });
    const running = await start(
      platform,
      { imports: [security], controllers, providers },
      (app) => {
        if (trustProxy && platform === 'express') app.set('trust proxy', 'loopback');
        return prepare?.(app);
      },
      { ...(trustProxy && { trustProxy: 'loopback' }), ...site.adapterOptions },
    );
    logger.warnings.splice(0, Infinity, ...withoutPlainText(logger.warnings));
    const manager = running.app.get(SecurityManager);
    const events: SecurityEvent[] = [];
    manager.events.subscribe((event) => events.push(event));
    const as = async (name: string, fields: Record<string, string> = {}) => {
      const client = running.client();
      const { status } = await logIn(client, name, fields);
      if (status !== 302) throw new Error(`The login of ${name} gave ${status}`);
      return client;
    };
    return { ...running, manager, events, logger, as };
  };
}

export function logIn(client: HttpClient, username: string, fields = {}, headers = {}) {
  const form = new URLSearchParams({ username, password: passwordOf(username), ...fields });
  return client.send('POST', '/login', { body: String(form), headers: { ...FORM, ...headers } });
}

export const basic = (name: string, password = passwordOf(name)) => ({
  authorization: `Basic ${Buffer.from(`${name}:${password}`).toString('base64')}`,
});

/** The `Set-Cookie` lines, with values that vary replaced. */
export const cookiesOf = ({ headers }: Reply) =>
  (headers['set-cookie'] ?? []).map((line) => line.replace(/^([^=]+)=[^;]{20,}/, '$1=*')).sort();

/** Sends a target byte for byte, which Node's client would refuse to. */
export async function sendRaw(port: number, target: string, method = 'GET') {
  const socket = connect(port, '127.0.0.1');
  socket.write(
    `${method} ${target} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n`,
    'latin1',
  );
  const text = Buffer.concat(await socket.toArray()).toString();
  const split = text.indexOf('\r\n\r\n');
  return {
    status: Number(text.slice(9, 12)),
    head: text.slice(0, split),
    body: text.slice(split + 4),
  };
}

/** A folder whose files each hold "file:" and their own path. Call it at the top of a suite. */
export function staticFiles(...paths: string[]) {
  const root = mkdtempSync(join(tmpdir(), 'shiro-static-'));
  afterAll(() => rmSync(root, { recursive: true }));
  for (const path of paths) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), `file:${path}`);
  }
  const serve = (app: any) =>
    app.useStaticAssets(app.getHttpAdapter().getType() === 'fastify' ? { root } : root);
  return { root, serve };
}
