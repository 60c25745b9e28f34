import { figure, table, verdict, withSpread } from '../markdown.js';
import { rotated, spreadOf, type Spread } from '../measure.js';
import { chartOf, type Bar } from './chart.js';
import { measureServers, profileServers } from './measure-servers.js';
import { PARTS } from './profiler.js';
import { withRedis } from './redis-server.js';
import type { SetUpName } from './server.js';

const OURS: readonly SetUpName[] = [
  'bare',
  'contextFloor',
  'sessionFloor',
  'anonymous',
  'publicRoute',
  'memory',
  'redis',
  'jwt',
  'jwtUncached',
  'rules100',
  'rules1000',
];
const ENTRANTS = {
  express: [...OURS, 'passportMemory', 'passportRedis', 'passportJwt'],
  fastify: [...OURS, 'fastifySession', 'fastifySessionFixed'],
} satisfies Record<string, SetUpName[]>;

type Platform = keyof typeof ENTRANTS;

const ROWS: readonly {
  label: string;
  ours: SetUpName;
  passport?: SetUpName;
  targets: [number, number?];
}[] = [
  { label: 'Memory session', ours: 'memory', passport: 'passportMemory', targets: [0.88, 0.75] },
  { label: 'Redis session', ours: 'redis', passport: 'passportRedis', targets: [0.72] },
  { label: 'JWT, HS256', ours: 'jwt', passport: 'passportJwt', targets: [0.75] },
  { label: 'Anonymous, undecorated', ours: 'anonymous', targets: [0.92, 0.88] },
];

function against(spread: Spread, least: number | undefined): string {
  const text = withSpread(spread, 2);
  return least === undefined ? text : `${text}; ${verdict(String(least), spread.median >= least)}`;
}

const PROFILED = new Map<SetUpName, string>([
  ['bare', 'bare'],
  ['anonymous', 'anonymous'],
  ['sessionFloor', 'session with no library'],
  ['memory', 'memory session'],
  ['jwt', 'JWT'],
]);

type Costs = Record<Platform, Map<SetUpName, number>[]>;

/** Splits each set-up's median cost by the shares in a CPU profile. */
async function profileTable(costs: Costs, redis: string): Promise<string> {
  const rows: string[][] = [];
  for (const [platform, title] of [
    ['express', 'Express'],
    ['fastify', 'Fastify'],
  ] as const) {
    for (const [name, shares] of await profileServers(platform, [...PROFILED.keys()], redis)) {
      const cost = spreadOf(costs[platform].map((round) => round.get(name)!)).median;
      const split = PARTS.map((part) => (cost * shares[part]).toFixed(1));
      rows.push([`${title}, ${PROFILED.get(name)}`, cost.toFixed(1), ...split]);
    }
  }
  return table(['µs a request', 'All', ...PARTS], rows);
}

export async function runRequests(rounds: number): Promise<{ text: string; chart: string }> {
  const costs: Costs = { express: [], fastify: [] };
  const profile = await withRedis(async (redis) => {
    for (let round = 0; round < rounds; round++) {
      for (const platform of ['express', 'fastify'] as const) {
        costs[platform].push(
          await measureServers(platform, rotated(ENTRANTS[platform], round), redis),
        );
      }
    }
    return profileTable(costs, redis);
  });
  /** Requests per CPU-second of one set-up over those of another, paired by round. */
  const speed = (platform: Platform, name: SetUpName, base: SetUpName = 'bare'): Spread =>
    spreadOf(costs[platform].map((round) => round.get(base)! / round.get(name)!));
  const bare = (platform: Platform): string =>
    withSpread(spreadOf(costs[platform].map((round) => 1e6 / round.get('bare')!)));
  const shares = (name: SetUpName): string[] =>
    (['express', 'fastify'] as const).map((it) => withSpread(speed(it, name), 2));
  const rules = (platform: Platform): string => {
    const cost = speed(platform, 'rules100', 'rules1000');
    return `${withSpread(cost, 2)}; ${verdict('1.1', cost.median <= 1.1)}`;
  };

  const main = table(
    ['Share of a bare route; target', 'Passport on Express', 'On Express', 'On Fastify'],
    ROWS.map(({ label, ours, passport, targets }) => [
      label,
      passport ? withSpread(speed('express', passport), 2) : '',
      against(speed('express', ours), targets[0]),
      against(speed('fastify', ours), targets[1]),
    ]),
  );
  const more = table(
    ['', 'On Express', 'On Fastify'],
    [
      ['The bare route, in requests per CPU-second', bare('express'), bare('fastify')],
      [
        'Redis session, times @fastify/session on Redis',
        '',
        against(speed('fastify', 'redis', 'fastifySession'), 1.3),
      ],
      [
        'The same, with its idle timeout off (`rolling: false`)',
        '',
        against(speed('fastify', 'redis', 'fastifySessionFixed'), 1.3),
      ],
      ['No library: an empty `AsyncLocalStorage.run`, share of bare', ...shares('contextFloor')],
      ['No library: a hashed session id and a guard, share of bare', ...shares('sessionFloor')],
      ['Anonymous, `@Public()` under `denyByDefault`, share of bare', ...shares('publicRoute')],
      ['Memory session with 100 URL rules, share of bare', ...shares('rules100')],
      ['JWT with no token ever seen before, share of bare', ...shares('jwtUncached')],
      [`Cost of ${figure(1000)} URL rules over 100`, rules('express'), rules('fastify')],
    ],
  );
  const bars = ROWS.flatMap(({ label, ours, passport }): Bar[] =>
    passport
      ? [{ label, ours: speed('express', ours).median, peer: speed('express', passport).median }]
      : [],
  );
  return { text: `${main}\n\n${more}\n\n${profile}`, chart: chartOf(bars) };
}
