import type { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import type { WebSecurity } from '../../web/web-security.js';
import { GraphqlTransport } from '../graphql/graphql-transport.js';
import type { Member } from '../inventory.js';
import type { TransportName } from '../policy/handler-kind.js';
import { messageEntrancesOf, secureMicroservices } from '../rpc/rpc-transport.js';
import { WebSocketTransport } from '../websockets/websocket-transport.js';
import type { Entrance, Host } from './host.js';
import { enhanceMessageHandlers } from './message-enhancers.js';
import { OpenConnections } from './open-connections.js';

/** An application's transports other than HTTP. Those that it does not use are never touched. */
export class Transports {
  readonly #graphql: GraphqlTransport;
  readonly #sockets: WebSocketTransport;

  /** Call it before any handler is registered. */
  constructor(
    host: Host,
    members: readonly Member[],
    modules: ModulesContainer,
    config: ApplicationConfig,
  ) {
    const connections = new OpenConnections(host);
    enhanceMessageHandlers(members);
    secureMicroservices(host, members, modules);
    this.#sockets = new WebSocketTransport(host, connections, modules, config);
    this.#graphql = new GraphqlTransport(host, connections, modules);
  }

  /** Call it once the realms have started, and before GraphQL does. */
  start(members: readonly Member[], web: WebSecurity): void {
    this.#sockets.assertEnforceable(web.rules !== undefined);
    this.#graphql.start(members);
  }

  /** Complete from `onApplicationBootstrap` on. */
  entrancesOf(member: Member, transport: Exclude<TransportName, 'http'>): Entrance[] {
    if (transport === 'rpc') return messageEntrancesOf(member);
    return (transport === 'ws' ? this.#sockets : this.#graphql).entrancesOf(member);
  }

  /** Each gateway's connection, such as `ws /chat`: one that only broadcasts has no handler. */
  get gateways(): ReadonlyMap<Function, Entrance> {
    return this.#sockets.gateways;
  }
}
