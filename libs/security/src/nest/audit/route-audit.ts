import { describeRequirement } from '../../authorization/requirement.js';
import type { RuleReport } from '../../web/rules/route-protection.js';
import type { TransportName } from '../policy/handler-kind.js';
import { isOpen, type Endpoint } from './endpoints.js';

/** One way to reach a handler, and what guards it. */
export interface AuditedRoute {
  /** How callers reach it. */
  readonly transport: TransportName;
  /** Such as `GET /docs/:id` or `Query.docs`. Denial events use the same text. */
  readonly route: string;
  /** Such as `DocsController.read`. */
  readonly handler: string;
  /** Such as `/docs/** = authc`. A route with parameters can fall under several. */
  readonly urlRules: readonly string[];
  /** Of the decorators and `denyByDefault`, such as `roles[admin]`. All must hold. */
  readonly requirements: readonly string[];
  /** An anonymous caller can reach it. Your own guards, filters and checks in code are not seen. */
  readonly open: boolean;
}

function ruleText({ pattern, chain, admitsAnonymous }: RuleReport): string {
  if (pattern !== null) return `${pattern} = ${chain}`;
  return admitsAnonymous ? 'no rule: allowed' : 'no rule: refused';
}

/** Lists every handler of every transport with what guards it. Use it after `app.init()`. */
export class RouteAudit {
  /** @internal */
  readonly endpoints: () => Endpoint[];

  /** @internal */
  constructor(endpoints: () => Endpoint[]) {
    this.endpoints = endpoints;
  }

  /** All routes, sorted by their text. */
  list(): AuditedRoute[] {
    return this.endpoints()
      .map((endpoint) => ({
        transport: endpoint.transport,
        route: endpoint.route,
        handler: endpoint.handler,
        urlRules: endpoint.rules.map(ruleText),
        requirements: [...new Set(endpoint.requirements.map(describeRequirement))],
        open: isOpen(endpoint),
      }))
      .sort((a, b) => Number(a.route > b.route) - Number(a.route < b.route));
  }

  /** The routes that an anonymous caller can reach, sorted, for comparing with a list in a test. */
  openRoutes(): string[] {
    return this.list().flatMap(({ route, open }) => (open ? [route] : []));
  }

  /** The list as a text table. */
  table(): string {
    const rows = [
      ['ROUTE', 'HANDLER', 'URL RULE', 'REQUIRES', 'ANONYMOUS'],
      ...this.list().map(({ route, handler, urlRules, requirements, open }) => [
        route,
        handler,
        urlRules.join(' | ') || '-',
        requirements.join(', ') || '-',
        open ? 'OPEN' : 'refused',
      ]),
    ];
    const widths = rows[0]!.map((_, at) => Math.max(...rows.map((row) => row[at]!.length)));
    const line = (row: string[]): string => row.map((it, at) => it.padEnd(widths[at]!)).join('  ');
    return rows.map((row) => line(row).trimEnd()).join('\n');
  }
}
