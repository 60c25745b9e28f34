import { hash } from 'node:crypto';
import type { Driver } from './driver.js';
import type { Link } from './link.js';

type Argument = string | number;
type Reply = [serverTime: Argument, result?: unknown];

/** Lua that works on one key, and so on any node of a cluster. */
export interface Script {
  readonly name: string;
  readonly lua: string;
}

/** `body` sees `key`, `now` (the server's milliseconds) and its parameters, and must return a value. */
export function script(parameters: string, body: string): Script {
  const lua = `
local key, clock = KEYS[1], redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
if ARGV[1] ~= '' and now > tonumber(ARGV[1]) then return { now } end
local function run(${parameters}) ${body} end
return { now, run(unpack(ARGV, 2)) }`;
  return { name: `nestjsShiro_${hash('sha256', lua).slice(0, 16)}`, lua };
}

/** Lua that clears a damaged key of another type, which would fail every later call. */
export const EXPECT_SORTED_SET = `
if type(redis.pcall('ZCARD', key)) ~= 'number' then redis.call('DEL', key) end`;

export class ScriptRunner {
  /** The server's clock minus `performance.now()`. Each reply corrects it. */
  #clockOffset = Date.now() - performance.now();

  constructor(private readonly link: Link) {}

  /** For a script that does no harm if it runs after its caller has given up. */
  run(script: Script, key: string, ...args: Argument[]): Promise<unknown> {
    return this.link.run(async (client) => (await this.#call(client, script, key, '', args))[1]);
  }

  /**
   * The server skips the script once the timeout has passed. A server that wakes from a hang still
   * runs what it was sent, and a client may send it again after reconnecting.
   */
  runInTime(script: Script, key: string, ...args: Argument[]): Promise<unknown> {
    const deadline = performance.now() + this.link.timeout;
    return this.link.run(async (client) => {
      // A skip before the deadline means that the offset was wrong, and its reply has corrected it.
      do {
        const serverDeadline = Math.floor(deadline + this.#clockOffset);
        const reply = await this.#call(client, script, key, serverDeadline, args);
        if (reply.length > 1) return reply[1];
      } while (performance.now() < deadline);
      throw new Error(`No answer within ${this.link.timeout} ms`);
    });
  }

  async #call(
    client: Driver,
    { name, lua }: Script,
    key: string,
    deadline: Argument,
    args: Argument[],
  ): Promise<Reply> {
    if (!(name in client)) client.defineCommand(name, { lua, numberOfKeys: 1 });
    const commands = client as unknown as Record<string, (...all: Argument[]) => Promise<Reply>>;
    const reply = await commands[name]!(key, deadline, ...args);
    this.#clockOffset = Number(reply[0]) - performance.now();
    return reply;
  }
}
