import { ConfigurationException } from '../errors/index.js';
import { interpolate } from '../ini/environment.js';
import { messageOf, quote } from '../support/text.js';
import type { Filter } from '../web/filter.js';
import { BuiltInFilter } from '../web/filters/built-in-filter.js';
import { AntPattern } from '../web/paths/ant-pattern.js';
import { parseChain, type FilterCall } from '../web/rules/chain-syntax.js';
import { RuleSet } from '../web/rules/rule-set.js';
import type { Rule, Step } from '../web/rules/rule.js';
import type { Origin } from './catalogue/area.js';
import { describeOrigin } from './ledger.js';
import { suggestion } from './nearest.js';
import { checkOptionKeys, type Setup } from './setup.js';
import { isStandIn } from './stand-in.js';

/** A rule as written. Those of one file, or of the option, share a `source`. */
interface Written {
  readonly pattern: string;
  readonly chain: string;
  readonly at: Origin;
  readonly source: object;
}

export function isFilter(object: unknown): object is Filter {
  const { filter } = Object(object) as Partial<Filter>;
  return isStandIn(object) || (typeof filter === 'function' && !Array.isArray(object));
}

function stepOf(setup: Setup, { name, args }: FilterCall, at: Origin): Step {
  const filter = setup.objects.get(name);
  if (!isFilter(filter)) {
    const known = [...setup.objects].filter(([, it]) => isFilter(it)).map(([each]) => each);
    throw new ConfigurationException(
      filter === undefined
        ? `No filter is called ${quote(name)}.${suggestion(name, known)} Define your own in [main], or in the option "filters".`
        : `${quote(name)} is no filter: it has no method "filter".`,
    );
  }
  const isChecked =
    filter instanceof BuiltInFilter && filter.enabled && !setup.incomplete.has(filter);
  if (!isChecked) return { name, args, filter };
  const about = (message: string): string => `The filter ${quote(name)}: ${message}`;
  try {
    return { name, args: filter.prepare(args, (it) => setup.report.warn(about(it), at)), filter };
  } catch (error) {
    throw new ConfigurationException(about(messageOf(error)));
  }
}

export function stepsOf(setup: Setup, calls: readonly FilterCall[], at: Origin): Step[] {
  return calls
    .map((call) => stepOf(setup, call, at))
    .filter(({ filter }) => filter.enabled !== false);
}

function writtenRules({ sources, options: { urls = {} }, report }: Setup): Written[] {
  const written: Written[] = [];
  for (const source of sources) {
    const [lost] = source.lost.get('urls') ?? [];
    if (lost)
      report.fail('This rule is lost, because [urls] is repeated. Join the sections.', lost);
    for (const at of source.sections.get('urls')?.values() ?? []) {
      written.push({ pattern: at.key, chain: at.value, at, source });
    }
  }
  checkOptionKeys('urls', urls);
  for (const [pattern, chain] of Object.entries(urls)) {
    if (typeof chain === 'string')
      written.push({ pattern, chain, at: { option: 'urls' }, source: urls });
    else
      report.fail(`${quote(pattern)} in the option "urls" needs a chain as text, such as 'authc'.`);
  }
  return written;
}

function reportShadows({ report }: Setup, set: RuleSet, sources: Map<Rule, object>): void {
  set.rules.forEach((rule, position) => {
    const earlier = set.shadowOf(position);
    if (earlier === undefined) return;
    const reason =
      `The rule for ${quote(rule.pattern.text)} never applies: ${quote(earlier.pattern.text)} ` +
      `(${describeOrigin(earlier.at)}) comes first and matches all of its paths. Move it before that one.`;
    // The author of one source may not know of the other, and believes the path to be guarded.
    if (sources.get(earlier) === sources.get(rule)) report.warn(reason, rule.at);
    else report.fail(reason, rule.at);
  });
}

/** The files' rules, then the option's. Undefined if there are none. */
export function buildRules(setup: Setup, fallback: Rule): RuleSet | undefined {
  const { report } = setup;
  const sources = new Map<Rule, object>();
  for (const { pattern, chain, at, source } of writtenRules(setup)) {
    const add = (): void => {
      const calls = parseChain(at.option ? chain : interpolate(chain));
      sources.set(
        { pattern: new AntPattern(pattern), chain, steps: stepsOf(setup, calls, at), at },
        source,
      );
    };
    report.attempt(at, add, at.option && `${quote(pattern)} in the option "urls"`);
  }
  if (sources.size === 0) return undefined;
  const set = new RuleSet([...sources.keys()], fallback);
  reportShadows(setup, set, sources);
  return set;
}
