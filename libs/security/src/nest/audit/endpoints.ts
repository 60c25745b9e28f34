import type { Requirement } from '../../authorization/requirement.js';
import type { RuleReport } from '../../web/rules/route-protection.js';
import type { Member } from '../inventory.js';
import type { TransportName } from '../policy/handler-kind.js';
import type { SecurityBootstrap } from '../security-bootstrap.js';

/** One way to reach a handler, and all that guards it. The audit and OpenAPI both read this. */
export interface Endpoint {
  readonly transport: TransportName;
  readonly route: string;
  readonly member: Member;
  /** For an HTTP route. */
  readonly http?: { readonly method: string; readonly path: string };
  /** Every URL rule that some request for it falls under. */
  readonly rules: readonly RuleReport[];
  /** Of the decorators and `denyByDefault`. */
  readonly requirements: readonly Requirement[];
}

function requirementsOf({ policy }: Member, denyByDefault: boolean): readonly Requirement[] {
  return denyByDefault && policy.isUndecorated ? [{ kind: 'authenticated' }] : policy.requirements;
}

export function endpointsOf(application: SecurityBootstrap): Endpoint[] {
  const { inventory, http, web, options } = application;
  return inventory.members().flatMap((member) => {
    const requirements = requirementsOf(member, options.denyByDefault === true);
    return member.transports.flatMap((transport): Endpoint[] => {
      if (transport !== 'http') return [];
      return http.routesOf(member.method, member.type).map((route) => ({
        transport,
        route: `${route.method} ${route.path}`,
        member,
        http: route,
        rules: web.rulesFor(route.method, route.path),
        requirements,
      }));
    });
  });
}

/** Whether some anonymous request gets through. The application's own filters count as letting it. */
export function isOpen({ rules, requirements }: Endpoint): boolean {
  return (
    requirements.every(({ kind }) => kind === 'guest') &&
    (rules.length === 0 || rules.some(({ admitsAnonymous }) => admitsAnonymous))
  );
}
