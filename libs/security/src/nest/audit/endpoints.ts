import type { Requirement } from '../../authorization/requirement.js';
import type { RuleReport } from '../../web/rules/route-protection.js';
import type { Entrance } from '../messages/host.js';
import type { TransportName } from '../policy/handler-kind.js';
import type { SecurityBootstrap } from '../security-bootstrap.js';

/** One way in, and all that guards it. The audit and OpenAPI both read this. */
export interface Endpoint {
  readonly transport: TransportName;
  readonly route: string;
  /** `Class.method`, or for a socket's connection, the gateway's class. */
  readonly handler: string;
  /** For an HTTP route. */
  readonly http?: { readonly method: string; readonly path: string };
  /** Every URL rule that some request for it falls under. */
  readonly rules: readonly RuleReport[];
  /** Of the decorators and `denyByDefault`. */
  readonly requirements: readonly Requirement[];
}

const BY_DEFAULT: readonly Requirement[] = [{ kind: 'authenticated' }];

export function endpointsOf(application: SecurityBootstrap): Endpoint[] {
  const { inventory, http, web, transports, options } = application;
  const through = (
    { route, path, connection }: Entrance,
    transport: TransportName,
    handler: string,
    own: readonly Requirement[],
  ): Endpoint => ({
    transport,
    route,
    handler,
    rules: path === undefined ? [] : web.rulesFor(transport === 'ws' ? 'GET' : 'ALL', path),
    requirements: [...new Set([...connection.flatMap((it) => it.requirements), ...own])],
  });

  const handlers = inventory.members().flatMap((member) => {
    const { name: handler, isUndecorated, requirements: declared } = member.policy;
    const requirements = options.denyByDefault && isUndecorated ? BY_DEFAULT : declared;
    return member.transports.flatMap((transport): Endpoint[] => {
      if (transport !== 'http') {
        const entrances = transports.entrancesOf(member, transport);
        return entrances.map((it) => through(it, transport, handler, requirements));
      }
      return http.routesOf(member.method, member.type).map((it) => {
        const [route, rules] = [`${it.method} ${it.path}`, web.rulesFor(it.method, it.path)];
        return { transport, route, handler, http: it, rules, requirements };
      });
    });
  });
  const connections = [...transports.gateways].map(([{ name }, it]) => through(it, 'ws', name, []));
  return [...handlers, ...connections];
}

/** Whether some anonymous request gets through. The application's own filters count as letting it. */
export function isOpen({ rules, requirements }: Endpoint): boolean {
  return (
    requirements.every(({ kind }) => kind === 'guest') &&
    (rules.length === 0 || rules.some(({ admitsAnonymous }) => admitsAnonymous))
  );
}
