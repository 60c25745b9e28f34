import { covers } from '../paths/glob.js';
import { PatternIndex } from '../paths/pattern-index.js';
import type { Reading } from '../paths/request-path.js';
import type { Rule } from './rule.js';

/** The URL rules, in order. */
export class RuleSet {
  readonly #index: PatternIndex;

  /** `fallback` is for paths that match no rule. */
  constructor(
    readonly rules: readonly Rule[],
    readonly fallback: Rule,
  ) {
    this.#index = new PatternIndex(rules.map(({ pattern }) => pattern));
  }

  /**
   * The rules that a request must all pass. For a plain path that is the first match. For any other,
   * it is each rule that may match up to the first that certainly does: whichever way a router
   * treats case and escapes, segment by segment, the first match of its reading is among those.
   */
  select(readings: readonly Reading[]): Rule[] {
    const selected: Rule[] = [];
    for (const reading of readings) this.#collect(reading, selected);
    return readings.length === 1 ? selected : [...new Set(selected)];
  }

  /** The earlier rule that takes every path of the one at `position`, if there is one. */
  shadowOf(position: number): Rule | undefined {
    const { pattern } = this.rules[position]!;
    return this.#index
      .candidates(pattern.loose)
      .filter((earlier) => earlier < position)
      .map((earlier) => this.rules[earlier]!)
      .find((it) => covers(it.pattern.exact, pattern.exact) && !pattern.reachesBeyond(it.pattern));
  }

  #collect({ exact, loose }: Reading, selected: Rule[]): void {
    for (const position of this.#index.candidates(loose)) {
      const rule = this.rules[position]!;
      const isCertain = rule.pattern.matchesExactly(exact);
      if (isCertain || rule.pattern.matchesLoosely(loose)) selected.push(rule);
      if (isCertain) return;
    }
    selected.push(this.fallback);
  }
}
