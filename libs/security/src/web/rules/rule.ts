import type { SourceLocation } from '../../errors/index.js';
import { andThen, isThenable, type Awaitable } from '../../support/awaitable.js';
import { quote } from '../../support/text.js';
import type { Filter, Verdict } from '../filter.js';
import type { HttpExchange } from '../http-exchange.js';
import type { Outcome } from '../outcome.js';
import type { AntPattern } from '../paths/ant-pattern.js';
import type { FilterCall } from './chain-syntax.js';

/** A filter with its arguments. */
export interface Step extends FilterCall {
  readonly filter: Filter;
}

/** One line of `[urls]`. */
export interface Rule {
  readonly pattern: AntPattern;
  /** As written. */
  readonly chain: string;
  /** Without the filters that are switched off. */
  readonly steps: readonly Step[];
  readonly at: SourceLocation;
}

function outcomeOf(verdict: Verdict, { name }: Step, exchange: HttpExchange): Outcome {
  if (verdict === true) return undefined;
  if (verdict === false) throw exchange.subject.refuse({ kind: 'nobody' });
  if (typeof verdict?.redirect === 'string') {
    return { redirect: verdict.redirect.replace(/[^!-~]+/gu, encodeURIComponent) };
  }
  throw new TypeError(`The filter ${quote(name)} must return true, false or { redirect }`);
}

/** Stops at the first filter that does not let the request go on. Synchronous while they are. */
export function runSteps(
  steps: readonly Step[],
  exchange: HttpExchange,
  from = 0,
): Awaitable<Outcome> {
  for (let at = from; at < steps.length; at++) {
    const step = steps[at]!;
    const verdict = step.filter.filter(exchange, step.args);
    if (verdict === true) continue;
    if (!isThenable(verdict)) return outcomeOf(verdict, step, exchange);
    return andThen(
      verdict,
      (it) => outcomeOf(it, step, exchange) ?? runSteps(steps, exchange, at + 1),
    );
  }
  return undefined;
}
