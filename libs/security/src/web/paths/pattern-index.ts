import type { AntPattern } from './ant-pattern.js';

type Kind = 'whole' | 'prefix' | 'suffix';
type Clue = readonly [kind: Kind, text: string];

/** Text that a segment of every matching path must be, start with or end with. */
function cluesOf({ loose }: AntPattern): Clue[] {
  return loose.flatMap((segment): Clue[] => {
    const pieces = segment.split(/[*?]/);
    if (pieces.length === 1) return [['whole', segment]];
    const ends: Clue[] = [
      ['prefix', pieces[0]!],
      ['suffix', pieces.at(-1)!],
    ];
    return ends.filter(([, text]) => text !== '');
  });
}

const ascending = (one: number, other: number): number => one - other;

/**
 * Finds the few patterns that may match a path. Each is filed under its rarest clue, wherever in
 * the pattern that is, so those that start with a wildcard cost no more than others.
 */
export class PatternIndex {
  readonly #filed: Record<Kind, Map<string, number[]>> = {
    whole: new Map(),
    prefix: new Map(),
    suffix: new Map(),
  };
  readonly #clueless: number[] = [];
  readonly #prefixLengths: number[];
  readonly #suffixLengths: number[];

  constructor(patterns: readonly AntPattern[]) {
    const clues = patterns.map(cluesOf);
    const counts = new Map<string, number>();
    const countOf = (clue: Clue): number => counts.get(clue.join()) ?? 0;
    for (const clue of clues.flat()) counts.set(clue.join(), countOf(clue) + 1);
    clues.forEach((own, position) => {
      const [rarest] = own.sort((one, other) => countOf(one) - countOf(other));
      if (rarest === undefined) return void this.#clueless.push(position);
      const [kind, text] = rarest;
      if (!this.#filed[kind].has(text)) this.#filed[kind].set(text, []);
      this.#filed[kind].get(text)!.push(position);
    });
    const lengthsOf = (kind: Kind): number[] => [
      ...new Set(Array.from(this.#filed[kind].keys(), ({ length }) => length)),
    ];
    this.#prefixLengths = lengthsOf('prefix');
    this.#suffixLengths = lengthsOf('suffix');
  }

  /** Positions among the patterns, in order. `segments` are case-folded. */
  candidates(segments: readonly string[]): readonly number[] {
    const { whole, prefix, suffix } = this.#filed;
    const lists: number[][] = [];
    const add = (list: number[] | undefined): void => {
      if (list !== undefined && !lists.includes(list)) lists.push(list);
    };
    for (const segment of segments) {
      add(whole.get(segment));
      for (const length of this.#prefixLengths) add(prefix.get(segment.slice(0, length)));
      for (const length of this.#suffixLengths) add(suffix.get(segment.slice(-length)));
    }
    if (lists.length === 0) return this.#clueless;
    if (lists.length === 1 && this.#clueless.length === 0) return lists[0]!;
    const merged = lists[0]!.concat(...lists.slice(1), this.#clueless);
    const inOrder = merged.every((position, at) => at === 0 || merged[at - 1]! < position);
    return inOrder ? merged : merged.sort(ascending);
  }
}
