import type { SecurityManager } from '../subject/security-manager.js';
import { andThen, isThenable, type Awaitable } from '../support/awaitable.js';
import { AnonymousFilter } from './filters/built-in-filter.js';
import { hasCookies, type HttpExchange } from './http-exchange.js';
import { OriginCheck } from './origin-check.js';
import type { Outcome } from './outcome.js';
import { readingsOf } from './paths/request-path.js';
import type { RouteSpelling } from './paths/route-pattern.js';
import { reportRoute, type RuleReport } from './rules/route-protection.js';
import type { RuleSet } from './rules/rule-set.js';
import { runSteps, type Rule, type Step } from './rules/rule.js';

const NO_STEPS: readonly Step[] = [];
const PREFLIGHT: Outcome = { preflight: true };

function isPreflight({ method, request }: HttpExchange): boolean {
  if (method !== 'OPTIONS') return false;
  return !!request.headers.origin && !!request.headers['access-control-request-method'];
}

const asksSomething = ({ filter }: Step): boolean => !(filter instanceof AnonymousFilter);

function stepsOf(rules: readonly Rule[]): readonly Step[] {
  return rules.length === 1 ? rules[0]!.steps : rules.flatMap(({ steps }) => steps);
}

/** Decides whether a request may reach the application, and as whom. */
export class WebSecurity {
  readonly originCheck = new OriginCheck();
  /** Undefined in an application that has none, where no path is refused for its spelling. */
  rules: RuleSet | undefined;
  /** They run before every rule's own. */
  globalSteps: readonly Step[] = NO_STEPS;

  constructor(readonly manager: SecurityManager) {}

  /** Resumes the caller's login and applies the rules. Synchronous while stores and filters are. */
  admit(exchange: HttpExchange): Awaitable<Outcome> {
    const steps = this.#stepsFor(exchange);
    // A preflight has no credentials, so it can pass no check: it gets CORS and nothing else.
    if (steps.length > 0 && isPreflight(exchange) && steps.some(asksSomething)) return PREFLIGHT;
    const resumed = this.#resume(exchange);
    if (!isThenable(resumed)) return this.#apply(steps, exchange);
    return resumed.then(() => this.#apply(steps, exchange));
  }

  /** Where a router ignores case, a request must also pass the rule of its route's own spelling. */
  admitToRoute(exchange: HttpExchange, spelling: RouteSpelling): Awaitable<Outcome> {
    const { rules } = this;
    const declared = rules && spelling.respell(exchange);
    if (rules === undefined || declared === undefined) return undefined;
    const passed = rules.select(readingsOf(exchange.target));
    const further = rules.select(readingsOf(declared)).filter((it) => !passed.includes(it));
    return runSteps(stepsOf(further), exchange);
  }

  /** Only the rules, for a socket whose subject is already set up. */
  applyRules(exchange: HttpExchange): Awaitable<Outcome> {
    return this.#apply(this.#stepsFor(exchange), exchange);
  }

  /** For the audit. Empty without URL rules. `method` may be `ALL`. */
  rulesFor(method: string, routePath: string): RuleReport[] {
    return this.rules ? reportRoute(this.rules, method, routePath) : [];
  }

  #stepsFor({ target }: HttpExchange): readonly Step[] {
    return this.rules ? stepsOf(this.rules.select(readingsOf(target))) : NO_STEPS;
  }

  #resume(exchange: HttpExchange): Awaitable<void> {
    const { presented } = exchange;
    if (!hasCookies(presented)) return undefined;
    exchange.assertSameOriginIfUnsafe();
    return exchange.subject.state.resume(presented);
  }

  #apply(steps: readonly Step[], exchange: HttpExchange): Awaitable<Outcome> {
    const first = runSteps(this.globalSteps, exchange);
    if (first === undefined) return runSteps(steps, exchange);
    return andThen(first, (outcome) => outcome ?? runSteps(steps, exchange));
  }
}
