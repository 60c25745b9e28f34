import { resultOf } from '../child.js';
import { figure, table, verdict, withSpread } from '../markdown.js';
import { rotated, spreadOf } from '../measure.js';
import type { Contender } from './contenders.js';
import type { Questions } from './workload.js';

const WORKER = new URL('worker.js', import.meta.url);
const SIZES = [10, 1000, 100_000];

interface Row {
  readonly label: string;
  readonly contender: Contender;
  readonly kind: Questions;
  /** For ours: the row to beat, and by how many times at each size. */
  readonly target?: readonly [peer: string, ...times: number[]];
}

const ROWS: readonly Row[] = [
  {
    label: '**Repeated strings**',
    contender: 'string',
    kind: 'repeated',
    target: ['Tuned CASL, repeated', 2, 2, 2],
  },
  {
    label: '**Ids, with the tag**',
    contender: 'idTag',
    kind: 'ids',
    target: ['Tuned CASL, ids', 1, 1, 1],
  },
  {
    label: '**Distinct, with three gaps in the tag**',
    contender: 'tag',
    kind: 'distinct',
    target: ['Tuned CASL, distinct', 1, 1, 1],
  },
  {
    label: '**Distinct strings**',
    contender: 'string',
    kind: 'distinct',
    target: ['shiro-trie, distinct', 2.5, 2.5, 50],
  },
  { label: 'Tuned CASL, repeated', contender: 'caslTuned', kind: 'repeated' },
  { label: 'Tuned CASL, ids', contender: 'caslTuned', kind: 'ids' },
  { label: 'Tuned CASL, distinct', contender: 'caslTuned', kind: 'distinct' },
  { label: 'CASL `$in`, distinct', contender: 'caslIn', kind: 'distinct' },
  { label: 'shiro-trie, distinct', contender: 'shiroTrie', kind: 'distinct' },
  { label: 'casbin, distinct', contender: 'casbin', kind: 'distinct' },
];

export async function runChecks(rounds: number): Promise<string> {
  const samples = new Map(ROWS.map(({ label }) => [label, SIZES.map((): number[] => [])]));
  for (let round = 0; round < rounds; round++) {
    for (const [at, size] of SIZES.entries()) {
      for (const { label, contender, kind } of rotated(ROWS, round)) {
        samples.get(label)![at]!.push(await resultOf<number>(WORKER, contender, size, kind));
      }
    }
  }
  const median = (label: string, at: number): number => spreadOf(samples.get(label)![at]!).median;
  const head = SIZES.map((size) => `${figure(size)} grants`);
  const times = ROWS.map(({ label }) => [
    label,
    ...samples.get(label)!.map((it) => withSpread(spreadOf(it))),
  ]);
  const ratios = ROWS.flatMap(({ label, target }) => {
    if (target === undefined) return [];
    const [peer, ...wanted] = target;
    const cells = wanted.map((least, at) => {
      const ratio = median(peer, at) / median(label, at);
      return `${figure(ratio, ratio < 10 ? 2 : 0)} (${verdict(String(least), ratio >= least)})`;
    });
    return [[`${label} against ${peer.split(',')[0]}`, ...cells]];
  });
  return `${table(['Nanoseconds a check', ...head], times)}\n\n${table(['Times as fast (target)', ...head], ratios)}`;
}
