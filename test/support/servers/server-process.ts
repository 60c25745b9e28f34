import { execFile, spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { chownSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { eventually, freePort } from '../wait.js';

/** PostgreSQL refuses to run as root, so under root every server runs as `nobody`. */
const NOBODY = process.getuid?.() === 0 ? 65534 : undefined;

/** The program's path, looked up in PATH, the usual `sbin` folders and `moreFolders`. */
export function findBinary(name: string, moreFolders: string[] = []): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/usr/local/sbin'];
  return [...folders, ...moreFolders].map((folder) => join(folder, name)).find(existsSync);
}

const SETPRIV = findBinary('setpriv');

export interface ServerRecipe {
  /** Runs once, to fill the server's folder. */
  prepare?(server: ServerProcess): unknown;
  /** The program and its arguments. It must stay in the foreground. */
  command(server: ServerProcess): string[];
  /** Throws until the server answers. By default, until its port accepts a connection. */
  ready?(server: ServerProcess): unknown;
  /** Runs once it first answers, to give it data. */
  populate?(server: ServerProcess): unknown;
  /** True stays root, for a program in a place that `nobody` may not be able to read. */
  keepsUser?: boolean;
  /** What shuts it down at once, yet tidily. By default, SIGKILL. */
  stopSignal?: NodeJS.Signals;
}

/** A private server in a temporary folder, on a free loopback port that it keeps over restarts. */
export class ServerProcess {
  readonly folder = mkdtempSync(join(tmpdir(), 'nestjs-shiro-'));
  #child: ChildProcess | undefined;
  #exited: Promise<unknown> = Promise.resolve();
  #output = '';

  private constructor(
    private readonly recipe: ServerRecipe,
    readonly port: number,
  ) {}

  /** Prepares and starts a server. Call its `stop` in `afterAll`. */
  static async launch(recipe: ServerRecipe): Promise<ServerProcess> {
    const server = new ServerProcess(recipe, await freePort());
    try {
      if (NOBODY !== undefined) chownSync(server.folder, NOBODY, NOBODY);
      await recipe.prepare?.(server);
      await server.start();
      await recipe.populate?.(server);
      return server;
    } catch (error) {
      await server.stop();
      throw error;
    }
  }

  /** Writes a private file of the server's, and returns its path. */
  writeFile(name: string, content: string | Buffer): string {
    const path = join(this.folder, name);
    writeFileSync(path, content, { mode: 0o600 });
    if (NOBODY !== undefined) chownSync(path, NOBODY, NOBODY);
    return path;
  }

  /** Runs a set-up program as the server's user. */
  async run(program: string, ...args: string[]): Promise<void> {
    await promisify(execFile)(program, args, { cwd: this.folder, uid: NOBODY, gid: NOBODY });
  }

  /** Starts or resumes the server as needed, and waits until it answers. */
  async start(): Promise<void> {
    this.resume();
    try {
      await eventually(async () => {
        // A server that was killed may refuse to start until its last worker has gone.
        if (this.#child === undefined) this.#spawn();
        await (this.recipe.ready ? this.recipe.ready(this) : this.#acceptsConnections());
      }, 40_000);
    } catch (cause) {
      throw new Error(`The server did not start:\n${this.#output}`, { cause });
    }
  }

  /** `kill -9`. The folder stays, for `start`. */
  async kill(): Promise<void> {
    this.#signalAll('SIGKILL');
    await this.#exited;
  }

  /** SIGSTOP: connections stay open, and nothing answers. */
  pause(): void {
    this.#signalAll('SIGSTOP');
  }

  resume(): void {
    this.#signalAll('SIGCONT');
  }

  async restart(): Promise<void> {
    await this.kill();
    await this.start();
  }

  /** Ends the server for good, and removes its folder. */
  async stop(): Promise<void> {
    this.resume();
    this.#child?.kill(this.recipe.stopSignal ?? 'SIGKILL');
    const lastResort = setTimeout(() => this.#signalAll('SIGKILL'), 10_000);
    await this.#exited;
    clearTimeout(lastResort);
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  }

  #spawn(): void {
    // With setpriv, the server also ends when the test process is killed.
    const leash = SETPRIV === undefined ? [] : [SETPRIV, '--pdeathsig', 'KILL'];
    const [program, ...args] = [...leash, ...this.recipe.command(this)];
    const id = this.recipe.keepsUser ? undefined : NOBODY;
    const child = spawn(program, args, { cwd: this.folder, uid: id, gid: id });
    const keep = (text: unknown) => (this.#output = `${this.#output}${String(text)}`.slice(-4000));
    child.stdout.on('data', keep);
    child.stderr.on('data', keep);
    this.#child = child;
    this.#exited = new Promise((resolve) => child.once('exit', resolve).once('error', resolve));
    void this.#exited.then(() => (this.#child = undefined));
  }

  /** PostgreSQL's workers leave its process group, so they are signalled one by one. */
  #signalAll(signal: NodeJS.Signals): void {
    const pid = this.#child?.pid;
    if (pid === undefined) return;
    // Stopped first, it cannot fork while its children are listed.
    if (signal !== 'SIGCONT') send(pid, 'SIGSTOP');
    for (const each of [...childrenOf(pid), pid]) send(each, signal);
  }

  #acceptsConnections(): Promise<void> {
    return new Promise((resolve, reject) => {
      const socket = connect(this.port, '127.0.0.1', () => {
        socket.destroy();
        resolve();
      }).on('error', reject);
    });
  }
}

function childrenOf(pid: number): number[] {
  const file = `/proc/${pid}/task/${pid}/children`;
  const list = existsSync(file)
    ? readFileSync(file, 'utf8')
    : spawnSync('pgrep', ['-P', String(pid)], { encoding: 'utf8' }).stdout;
  return (list?.match(/\d+/g) ?? []).map(Number);
}

function send(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch (error: any) {
    if (error.code !== 'ESRCH') throw error;
  }
}
