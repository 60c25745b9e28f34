import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';

/** A fresh process that runs one script, and answers each message with one. */
export class Child {
  readonly #process: ChildProcess;
  readonly #exited: Promise<unknown>;

  constructor(script: URL, args: readonly (string | number)[]) {
    // Such as `--cpu-prof`.
    const flags = process.env.BENCH_NODE_FLAGS?.split(' ') ?? [];
    const env = { ...process.env, NODE_ENV: 'production' };
    this.#process = fork(script, args.map(String), { execArgv: ['--expose-gc', ...flags], env });
    this.#exited = once(this.#process, 'exit');
  }

  async next<T>(): Promise<T> {
    const died = this.#exited.then(() => {
      throw new Error(`${this.#process.spawnargs.join(' ')} ended without an answer`);
    });
    const [message] = (await Promise.race([once(this.#process, 'message'), died])) as [T];
    return message;
  }

  ask<T>(question: string): Promise<T> {
    this.#process.send(question);
    return this.next();
  }

  async stop(): Promise<void> {
    if (this.#process.connected) this.#process.disconnect();
    await this.#exited;
  }
}

/** Runs a script for its one result. */
export async function resultOf<T>(script: URL, ...args: (string | number)[]): Promise<T> {
  const child = new Child(script, args);
  try {
    return await child.next<T>();
  } finally {
    await child.stop();
  }
}

/** In the child: sends a result, and ends once the parent lets go. */
export function report(result: unknown): void {
  if (process.listenerCount('disconnect') === 0) process.on('disconnect', () => process.exit());
  process.send!(result);
}
