import assert from 'node:assert/strict';
import { Child } from '../child.js';
import { rotated } from '../measure.js';
import { load, logIn, requestText, type Headers } from './load.js';
import type { Part } from './profiler.js';
import type { SetUpName } from './server.js';
import { READABLE_IDS } from './set-ups.js';

export const SERVER = new URL('server.js', import.meta.url);
/** The servers warm up in turns too: V8 drops the heap and code of one that waits for long. */
const WARM_UP_TURNS = 8;
const TURNS = 20;
const REQUESTS_A_TURN = 2000;
/** Each user has a session or token of their own, and sends it many times. */
const LOGINS = 100;

async function checkAnswers(name: SetUpName, port: number, headers: Headers): Promise<void> {
  const get = (id: string, sent: Headers): Promise<Response> =>
    fetch(`http://127.0.0.1:${port}/docs/${id}`, { headers: sent });
  assert.deepEqual(await (await get('d7', headers)).json(), { id: 'd7', reader: 'bob' }, name);
  if (['bare', 'contextFloor', 'anonymous', 'publicRoute'].includes(name)) return;
  assert.deepEqual(
    [(await get('d7', {})).status, (await get('x', headers)).status],
    [401, 403],
    name,
  );
}

interface Running {
  readonly name: SetUpName;
  readonly child: Child;
  readonly port: number;
  readonly requests: readonly string[];
}

/** Server CPU microseconds a request. The mean, since a full collection falls into only some turns. */
async function takeTurns(
  servers: readonly Running[],
  turns: number,
): Promise<Map<SetUpName, number>> {
  const costs = new Map(servers.map(({ name }) => [name, 0]));
  for (let turn = 0; turn < turns; turn++) {
    for (const { name, child, port, requests } of rotated(servers, turn)) {
      const before = await child.ask<number>('cpu');
      await load(port, requests, REQUESTS_A_TURN);
      const spent = (await child.ask<number>('cpu')) - before;
      costs.set(name, costs.get(name)! + spent / REQUESTS_A_TURN / turns);
    }
  }
  return costs;
}

async function withWarmServers<T>(
  platform: string,
  names: readonly SetUpName[],
  redis: string,
  use: (servers: readonly Running[]) => Promise<T>,
): Promise<T> {
  const children: Child[] = [];
  try {
    const servers: Running[] = [];
    for (const name of names) {
      const child = new Child(SERVER, [platform, name, redis]);
      children.push(child);
      const port = await child.next<number>();
      const logins: Headers[] = [];
      while (logins.length < LOGINS) logins.push(await logIn(port));
      await checkAnswers(name, port, logins[0]!);
      const requests = READABLE_IDS.map((id, at) =>
        requestText(`/docs/${id}`, logins[at % LOGINS]),
      );
      servers.push({ name, child, port, requests });
    }
    await takeTurns(servers, WARM_UP_TURNS);
    return await use(servers);
  } finally {
    await Promise.all(children.map((child) => child.stop()));
  }
}

/** One round: server CPU microseconds a request, from fresh servers that take short turns. */
export function measureServers(
  platform: string,
  names: readonly SetUpName[],
  redis: string,
): Promise<Map<SetUpName, number>> {
  return withWarmServers(platform, names, redis, (servers) => takeTurns(servers, TURNS));
}

/** A round of its own, since the profiler slows a server down. */
export function profileServers(
  platform: string,
  names: readonly SetUpName[],
  redis: string,
): Promise<Map<SetUpName, Record<Part, number>>> {
  return withWarmServers(platform, names, redis, async (servers) => {
    const shares = new Map<SetUpName, Record<Part, number>>();
    for (const { child } of servers) await child.ask('startProfile');
    await takeTurns(servers, TURNS);
    for (const { name, child } of servers) shares.set(name, await child.ask('endProfile'));
    return shares;
  });
}
