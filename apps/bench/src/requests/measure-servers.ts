import assert from 'node:assert/strict';
import { Child } from '../child.js';
import { rotated } from '../measure.js';
import { load, logIn, requestText, type Headers } from './load.js';
import type { SetUpName } from './server.js';
import { READABLE_IDS } from './set-ups.js';

export const SERVER = new URL('server.js', import.meta.url);
const WARM_UP = 15_000;
const TURNS = 15;
const REQUESTS_A_TURN = 1500;
/** Each user has a session or token of their own, and sends it many times. */
const LOGINS = 100;

async function checkAnswers(name: SetUpName, port: number, headers: Headers): Promise<void> {
  const get = (id: string, sent: Headers): Promise<Response> =>
    fetch(`http://127.0.0.1:${port}/docs/${id}`, { headers: sent });
  assert.deepEqual(await (await get('d7', headers)).json(), { id: 'd7', reader: 'bob' }, name);
  if (name === 'bare' || name === 'anonymous') return;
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
      await load(port, requests, WARM_UP);
      servers.push({ name, child, port, requests, spent: 0 });
    }
    for (let turn = 0; turn < TURNS; turn++) {
      for (const server of rotated(servers, turn)) {
        const before = await server.child.ask<number>('cpu');
        await load(server.port, server.requests, REQUESTS_A_TURN);
        server.spent += (await server.child.ask<number>('cpu')) - before;
      }
    }
    return new Map(servers.map(({ name, spent }) => [name, spent / (TURNS * REQUESTS_A_TURN)]));
  } finally {
    await Promise.all(children.map((child) => child.stop()));
  }
}
