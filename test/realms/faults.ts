import { inspect } from 'node:util';
import { afterEach, beforeEach, describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import {
  Public,
  RequiresRoles,
  SecurityManager,
  SecurityModule,
  type SecurityModuleOptions,
} from 'nestjs-shiro';
import { appsClosedAfterEach } from '../support/app.js';
import { recordingLogger } from '../support/log.js';
import { LoginController } from '../support/login-controller.js';
import { loggedIn, passwordOf } from '../support/managers.js';
import type { ServerProcess } from '../support/servers/server-process.js';
import { eventually } from '../support/wait.js';

/** The realms' timeout in these suites: short, yet ample for a busy machine. */
export const TIMEOUT = 1500;

@Controller()
export class PagesController {
  @Public()
  @Get('open')
  open() {
    return 'open';
  }

  @RequiresRoles('editor')
  @Get('edit')
  edit() {
    return 'edit';
  }

  @RequiresRoles('nobody')
  @Get('forbidden')
  forbidden() {
    return 'forbidden';
  }
}

/** Keeps `request` going in several loops during `work`, and gives the statuses that were seen. */
export async function statusesDuring(
  request: () => Promise<{ status: number }>,
  work: (seen: Set<number>) => Promise<unknown>,
) {
  const seen = new Set<number>();
  let running = true;
  const loops = Array.from({ length: 4 }, async () => {
    while (running) seen.add((await request()).status);
  });
  await work(seen).finally(() => (running = false));
  await Promise.all(loops);
  return [...seen].sort((a, b) => a - b);
}

/** What every realm with passwords must survive. Its user bob has the role `editor`. */
export function describeFaults(
  server: () => { process: ServerProcess },
  options: () => SecurityModuleOptions,
  connectionPassword: string,
) {
  describe('when the server fails', () => {
    const startApp = appsClosedAfterEach();
    let logger: ReturnType<typeof recordingLogger>;
    beforeEach(() => void (logger = recordingLogger()));
    afterEach(() => expect(inspect(logger)).not.toContain(connectionPassword));

    async function start() {
      const imports = [
        SecurityModule.forRoot({ ...options(), logger, throttle: { maxFailures: 3 } }),
      ];
      const running = await startApp('express', {
        imports,
        controllers: [PagesController, LoginController],
      });
      const logIn = (client = running.client(), password = passwordOf('bob')) =>
        client.post('/login', { username: 'bob', password, rememberMe: true });
      return { ...running, logIn, bob: running.client(), guest: running.client() };
    }

    it('starts while it is down, counts no failed logins, and works once it is up', async () => {
      await server().process.kill();
      const { logIn, bob, app } = await start();
      for (let count = 0; count < 5; count++) expect((await logIn(bob, 'wrong')).status).toBe(503);
      expect((await bob.get('/open')).status).toBe(200);
      expect(logger.errors).toEqual([expect.stringContaining('ECONNREFUSED')]);
      const error = await loggedIn(app.get(SecurityManager), 'bob').catch((thrown) => thrown);
      expect(error.cause).toBeDefined();
      expect(inspect(error, { depth: 10 })).not.toContain(connectionPassword);

      await server().process.start();
      expect((await logIn(bob)).status).toBe(200);
      expect((await bob.get('/edit')).status).toBe(200);
    });

    it('lets nobody in when it is killed under load, and keeps the session for the restart', async () => {
      const { logIn, bob } = await start();
      await logIn(bob);
      const cookies = bob.cookieHeader;
      const statuses = await statusesDuring(
        () => bob.get('/forbidden'),
        async (seen) => {
          await eventually(() => expect(seen).toContain(403));
          await server().process.kill();
          await eventually(() => expect(seen).toContain(503));
        },
      );
      expect(statuses).toEqual([403, 503]);
      expect((await bob.get('/edit')).status).toBe(503);
      expect((await bob.get('/open')).status).toBe(200);
      expect((await logIn(bob)).status).toBe(503);
      expect([bob.cookies.size, bob.cookieHeader]).toEqual([2, cookies]);

      await server().process.start();
      await eventually(async () => expect((await bob.get('/edit')).status).toBe(200));
    });

    it('gives 503 after the timeout while it hangs, and recovers unaided', async () => {
      const { logIn, bob, guest } = await start();
      await logIn(bob);
      server().process.pause();
      const replies = await Promise.all([
        logIn(),
        ...Array.from({ length: 20 }, () => bob.get('/edit')),
      ]);
      expect(new Set(replies.map(({ status }) => status))).toEqual(new Set([503]));
      expect(logger.errors).toEqual([expect.stringContaining(`No answer within ${TIMEOUT} ms`)]);
      expect((await bob.get('/open')).status).toBe(200);
      expect((await guest.get('/open')).status).toBe(200);

      server().process.resume();
      await eventually(async () => expect((await bob.get('/edit')).status).toBe(200));
      expect((await logIn()).status).toBe(200);
    });

    it('shuts down while it hangs, leaving no socket open', async () => {
      const sockets = () =>
        process.getActiveResourcesInfo().filter((it) => it === 'TCPSocketWrap').length;
      const before = sockets();
      const { logIn, bob, app } = await start();
      await logIn(bob);
      expect(sockets()).toBeGreaterThan(0);
      server().process.pause();
      await app.close();
      await eventually(() => expect(sockets()).toBeLessThanOrEqual(before));
    });
  });
}
