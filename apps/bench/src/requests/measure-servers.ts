import assert from 'node:assert/strict';
import { Child } from '../child.js';
import { rotated } from '../measure.js';
import { load, logIn, requestText, type Headers } from './load.js';
import type { SetUpName } from './server.js';
import { READABLE_IDS } from './set-ups.js';

export const SERVER = new URL('server.js', import.meta.url);
/** The servers warm up in turns too: V8 drops the heap and code of one that waits for long. */
const WARM_UP_TURNS = 8;
const TURNS = 14;
const REQUESTS_A_TURN = 2000;
/** Each user has a session or token of their own, and sends it many times. */
const LOGINS = 100;

async function checkAnswers(name: SetUpName, port: number, headers: Headers): Promise<void> {
  const get = (id: string, sent: Headers): Promise<Response> =>
    fetch(`http://127.0.0.1:${port}/docs/${id}`, { headers: sent });
  assert.deepEqual(await (await get('d7', headers)).json(), { id: 'd7', reader: 'bob' }, name);
  if (name === 'bare' || name === 'floor' || name === 'anonymous') return;
  assert.deepEqual(
    [(await get('d7', {})).status, (await get('x', headers)).status],
    [401, 403],
    name,
  );
}

/** One round: server CPU microseconds a request, from fresh servers that take short turns. */
export async function measureServers(
  platform: string,
  names: readonly SetUpName[],
  redis: string,
): Promise<Map<SetUpName, number>> {
  const children: Child[] = [];
  try {
    const servers = [];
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
      servers.push({ name, child, port, requests, costs: [] as number[] });
    }
    for (let turn = 0; turn < WARM_UP_TURNS + TURNS; turn++) {
      for (const { child, port, requests, costs } of rotated(servers, turn)) {
        const before = await child.ask<number>('cpu');
        await load(port, requests, REQUESTS_A_TURN);
        costs.push(((await child.ask<number>('cpu')) - before) / REQUESTS_A_TURN);
      }
    }
    // The mean, since a full collection falls into only some turns.
    const mean = (costs: number[]): number => costs.reduce((sum, it) => sum + it) / costs.length;
    return new Map(servers.map(({ name, costs }) => [name, mean(costs.slice(-TURNS))]));
  } finally {
    await Promise.all(children.map((child) => child.stop()));
  }
}
