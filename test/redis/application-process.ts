import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { transformFile } from '@swc/core';
import { HttpClient } from '../support/http-client.js';

/** `application.ts` on the built package, so `npm run build` must have run. */
export class ApplicationProcess {
  /** All that it has written. */
  output = '';
  port = 0;
  readonly exited: Promise<unknown[]>;

  private constructor(readonly child: ChildProcess) {
    for (const stream of [child.stdout!, child.stderr!]) {
      stream.on('data', (text) => (this.output += text));
    }
    this.exited = once(child, 'exit');
  }

  static async start(platform: 'express' | 'fastify', redis: { url: string; timeout: number }) {
    const { code } = await transformFile('test/redis/application.ts', {
      jsc: {
        target: 'es2023',
        parser: { syntax: 'typescript', decorators: true },
        transform: { legacyDecorator: true, decoratorMetadata: true },
      },
    });
    const started = new ApplicationProcess(
      spawn(process.execPath, ['--input-type=module', '--eval', code], {
        env: { ...process.env, SETTINGS: JSON.stringify({ platform, redis }) },
        stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
      }),
    );
    started.port = await started.nextMessage();
    return started;
  }

  async nextMessage() {
    const message = await Promise.race([once(this.child, 'message'), this.exited.then(() => null)]);
    if (message === null) throw new Error(`The application has exited:\n${this.output}`);
    return message[0];
  }

  /** A client of this instance, with a copy of another's cookies. */
  client(like?: HttpClient) {
    const client = new HttpClient(this.port);
    for (const [name, value] of like?.cookies ?? []) client.cookies.set(name, value);
    return client;
  }

  async login(more = {}) {
    const client = this.client();
    const { status } = await client.post('/login', {
      username: 'zhang',
      password: 'right',
      ...more,
    });
    if (status !== 200) throw new Error(`The login gave ${status}:\n${this.output}`);
    return client;
  }

  /** The status of a guarded page for that client's cookies. */
  async statusFor(client: HttpClient, path = '/docs/1') {
    return (await this.client(client).get(path)).status;
  }

  async kill() {
    this.child.kill('SIGKILL');
    await this.exited;
  }
}

/** Keeps `work` going in several loops until the returned function is called. */
export function underLoad(work: () => Promise<unknown>, loops = 6) {
  let stopped = false;
  const running = Array.from({ length: loops }, async () => {
    while (!stopped) await work();
  });
  const finished = Promise.all(running);
  finished.catch(() => (stopped = true));
  return async () => {
    stopped = true;
    await finished;
  };
}
