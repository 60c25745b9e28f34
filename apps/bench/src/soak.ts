import assert from 'node:assert/strict';
import { Child } from './child.js';
import { figure, table, verdict } from './markdown.js';
import { seeded, spreadOf } from './measure.js';
import { load, logIn, requestText } from './requests/load.js';
import { SERVER } from './requests/measure-servers.js';
import { READABLE_IDS } from './requests/set-ups.js';

const MINUTES = 5;

/** Logins, reads, refusals, failed logins, session writes, logouts, and sessions left to expire. */
async function visit(port: number, random: (limit: number) => number): Promise<number> {
  const headers = await logIn(port);
  const expect = async (status: number, path: string, sent = headers): Promise<void> => {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, { headers: sent });
    await response.arrayBuffer();
    assert.equal(response.status, status, path);
  };
  await load(
    port,
    READABLE_IDS.map((id) => requestText(`/docs/${id}`, headers)),
    200,
  );
  await expect(403, `/docs/x${random(1e9)}`);
  await expect(401, '/docs/d1', { cookie: `JSESSIONID=${String(random(1e9)).padEnd(32, 'x')}` });
  await expect(401, `/login?name=guess${random(1e9)}`, {});
  await expect(200, `/note/${random(1e9)}`);
  await expect(200, `/note/${random(1e9)}`, {});
  if (random(2) === 0) await expect(200, '/logout');
  return 206;
}

export async function runSoak(): Promise<string> {
  const server = new Child(SERVER, ['express', 'soak', '']);
  try {
    const port = await server.next<number>();
    const random = seeded(20_261_221);
    const heaps: number[] = [];
    let requests = 0;
    for (let minute = 0; minute < MINUTES; minute++) {
      const samples: number[] = [];
      for (let sample = 0; sample < 6; sample++) {
        for (const end = Date.now() + 10_000; Date.now() < end;)
          requests += await visit(port, random);
        samples.push((await server.ask<number>('memory')) / 2 ** 20);
      }
      heaps.push(spreadOf(samples).median);
    }
    const growth = heaps.at(-1)! / heaps[1]! - 1;
    const head = heaps.map((_, at) => `Minute ${at + 1}`);
    const cells = heaps.map((heap) => figure(heap, 1));
    return table(
      ['', ...head, 'From minute 2 to 5'],
      [
        [
          `Live heap in MiB, over ${figure(requests)} requests`,
          ...cells,
          `${figure(growth * 100, 1)}%; ${verdict('under 2%', growth < 0.02)}`,
        ],
      ],
    );
  } finally {
    await server.stop();
  }
}
