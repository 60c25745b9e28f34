import { resultOf } from '../child.js';
import { table, verdict, withSpread } from '../markdown.js';
import { spreadOf } from '../measure.js';
import type { Scenario } from './worker.js';

const WORKER = new URL('worker.js', import.meta.url);

/** A figure that a scenario returns: its name, its decimals, and the limit that it must stay under. */
type Figure = readonly [label: string, digits: number, limit?: number];

const USERS: Figure[] = [
  ['µs of CPU to load each', 1],
  ["memory, in times the file's size", 1, 30],
];
const SESSIONS: Figure[] = [
  ['bytes each', 0, 500],
  ['longest pause while all are swept, ms', 1, 20],
  ['longest garbage collection meanwhile, ms', 1],
];
const HASHING: Figure[] = [['p99 event-loop delay, ms', 1, 20]];
const UNCACHED: Figure[] = [
  ["µs for the realm's own list", 0],
  ['µs of ours, when the list is as before', 0],
  ['µs of ours, for a new list', 0],
];

const CASES: readonly (readonly [label: string, Scenario, size: number, Figure[]])[] = [
  ['10,000 INI users', 'users', 10_000, USERS],
  ['100,000 INI users', 'users', 100_000, USERS],
  ['100,000 idle sessions', 'sessions', 100_000, SESSIONS],
  ['1,000,000 idle sessions', 'sessions', 1_000_000, SESSIONS],
  ['20 logins at once, `$shiro1$`', 'hashing', 1, HASHING],
  ['20 logins at once, argon2id', 'hashing', 2, HASHING],
  ['A request with 1,000 uncached grants', 'uncached', 1000, UNCACHED],
];

export async function runGrowth(rounds: number): Promise<string> {
  const samples = CASES.map((): number[][] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [at, [, scenario, size]] of CASES.entries()) {
      samples[at]!.push(await resultOf<number[]>(WORKER, scenario, size));
    }
  }
  const rows = CASES.flatMap(([name, , , figures], at) =>
    figures.map(([label, digits, limit], column) => {
      const spread = spreadOf(samples[at]!.map((sample) => sample[column]!));
      const target = limit === undefined ? '' : verdict(`under ${limit}`, spread.median < limit);
      return [column === 0 ? name : '', label, withSpread(spread, digits), target];
    }),
  );
  return table(['Case', 'Figure', 'Value', 'Target'], rows);
}
