import type { Requirement } from '../../authorization/requirement.js';
import type { SourceLocation } from '../../errors/index.js';
import { BuiltInFilter, type LoginScheme, type RouteContext } from '../filters/built-in-filter.js';
import { covers, matchesPath, overlap } from '../paths/glob.js';
import { globsOfRoute } from '../paths/route-pattern.js';
import { foldCase, segmentsOf } from '../paths/spelling.js';
import type { FilterCall } from './chain-syntax.js';
import type { RuleSet } from './rule-set.js';
import type { Rule } from './rule.js';

/** What one URL rule means for one route. */
export interface RuleReport extends SourceLocation {
  /** Null for paths that match no rule. */
  readonly pattern: string | null;
  /** As written. */
  readonly chain: string;
  readonly filters: readonly FilterCall[];
  /** What the built-in filters demand. */
  readonly requirements: readonly Requirement[];
  /** The ways of logging in that the chain names. */
  readonly schemes: readonly LoginScheme[];
  /** Whether a filter of the application's takes part, whose decision cannot be known. */
  readonly hasCustomFilter: boolean;
  /** Whether no built-in filter stops an anonymous caller. */
  readonly admitsAnonymous: boolean;
}

function reportOf(rule: Rule, isFallback: boolean, route: RouteContext): RuleReport {
  const demands = rule.steps.flatMap(({ filter, args }) =>
    filter instanceof BuiltInFilter ? [filter.demands(args, route)] : [],
  );
  const requirements = demands.flatMap(({ requirement }) => requirement ?? []);
  return {
    file: rule.at.file,
    line: rule.at.line,
    pattern: isFallback ? null : rule.pattern.text,
    chain: rule.chain,
    filters: rule.steps.map(({ name, args }) => ({ name, args })),
    requirements,
    schemes: [...new Set(demands.flatMap(({ scheme }) => scheme ?? []))],
    hasCustomFilter: demands.length < rule.steps.length,
    admitsAnonymous: requirements.length === 0,
  };
}

/** The rules that a route's plain paths fall under: `/docs/:id` may have several. */
export function reportRoute(set: RuleSet, method: string, route: string): RuleReport[] {
  const globs = globsOfRoute(route);
  const found = new Set<Rule>();
  for (const glob of globs) {
    const loose = glob.map(foldCase);
    const last = set.rules.findIndex(({ pattern }) => covers(pattern.exact, glob));
    for (const rule of last < 0 ? set.rules : set.rules.slice(0, last + 1)) {
      if (overlap(rule.pattern.loose, loose)) found.add(rule);
    }
    if (last < 0) found.add(set.fallback);
  }
  return Array.from(found, (rule) => {
    const serves = (path: string): boolean =>
      rule.pattern.matchesExactly(segmentsOf(path)) &&
      globs.some((glob) => matchesPath(glob, segmentsOf(path)));
    return reportOf(rule, rule === set.fallback, { method, serves });
  });
}
