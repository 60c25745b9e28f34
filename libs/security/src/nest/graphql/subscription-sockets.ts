import type { IncomingMessage } from 'node:http';
import { ConfigurationException, type SecurityException } from '../../errors/index.js';
import type { Awaitable } from '../../support/awaitable.js';
import { scopeOfRequest } from '../http/request-scope.js';
import type { Connection } from '../messages/connection.js';
import { shakeHands } from '../messages/handshake.js';
import type { Host } from '../messages/host.js';
import type { OpenConnections } from '../messages/open-connections.js';
import { closeRefused, OPEN, type RawSocket } from '../messages/socket-replies.js';
import { withSource } from './context-source.js';

/** What graphql-ws passes to its hooks. */
interface SocketContext {
  readonly connectionParams?: unknown;
  readonly extra: { readonly socket: RawSocket; readonly request: IncomingMessage };
}

interface GraphqlWsOptions {
  context?: unknown;
  onConnect?(socket: SocketContext): unknown;
}

/** The options of Apollo's and Mercurius's drivers that concern sockets. */
export interface SocketOptions {
  context?: unknown;
  installSubscriptionHandlers?: boolean;
  subscriptions?: Record<string, boolean | GraphqlWsOptions | undefined> | undefined;
  subscription?: boolean | { context?: unknown } | undefined;
}

/** graphql-ws's "Forbidden", after which its client connects again with fresh credentials. */
const FORBIDDEN = 4403;

export function contextFrom(option: unknown, args: unknown[]): unknown {
  return typeof option === 'function' ? option(...args) : option;
}

/** Gives the sockets of GraphQL subscriptions their callers. */
export class SubscriptionSockets {
  constructor(
    private readonly host: Host,
    private readonly open: OpenConnections,
  ) {}

  /** The options to replace. */
  secure(options: SocketOptions): SocketOptions {
    const { subscription, subscriptions, installSubscriptionHandlers } = options;
    if (subscription) return { subscription: this.#forMercurius(subscription) };
    if (!subscriptions && !installSubscriptionHandlers) return {};
    if (!subscriptions || 'subscriptions-transport-ws' in subscriptions) {
      throw new ConfigurationException(
        `Sockets of subscriptions-transport-ws, which installSubscriptionHandlers may start, cannot be checked. Give GraphQLModule subscriptions: { 'graphql-ws': true } instead`,
      );
    }
    const given = subscriptions['graphql-ws'];
    if (!given) return { subscriptions: undefined, installSubscriptionHandlers: false };
    const own = { context: options.context, ...(given === true ? {} : given) };
    return { subscriptions: { ...subscriptions, 'graphql-ws': this.#forGraphqlWs(own) } };
  }

  #forGraphqlWs(own: GraphqlWsOptions): GraphqlWsOptions {
    const connections = new WeakMap<SocketContext, Connection>();
    return {
      ...own,
      onConnect: async (context) => {
        const { socket, request } = context.extra;
        try {
          connections.set(context, await this.#connect(socket, request, context.connectionParams));
        } catch {
          return false;
        }
        return own.onConnect?.(context);
      },
      context: async (...args: [SocketContext]) => {
        const connection = connections.get(args[0])!;
        return withSource(await contextFrom(own.context, args), () => connection);
      },
    };
  }

  /** No hook of Mercurius has both the socket and its parameters, so the first operation connects. */
  #forMercurius(given: true | { context?: unknown }): { context: unknown } {
    const own = given === true ? {} : given;
    const sources = new WeakMap<RawSocket, (context: object) => Awaitable<Connection>>();
    const register = (socket: RawSocket, raw: IncomingMessage): void => {
      const upgrade = scopeOfRequest(raw);
      if (upgrade !== undefined) upgrade.isUpgraded = true;
      // Mercurius later fills in headers from the parameters, past any proxy that cleans them.
      const request = Object.create(raw, { headers: { value: { ...raw.headers } } });
      let connection: Awaitable<Connection> | undefined;
      sources.set(socket, (context: { _connectionInit?: unknown }) => {
        return (connection ??= this.#connect(socket, request, context._connectionInit).then(
          (opened) => (connection = opened),
        ));
      });
    };
    return {
      ...own,
      context: async (socket: RawSocket, request: { raw: IncomingMessage }) => {
        if (!sources.has(socket)) register(socket, request.raw);
        return withSource(await contextFrom(own.context, [socket, request]), sources.get(socket));
      },
    };
  }

  async #connect(socket: RawSocket, request: IncomingMessage, given: unknown): Promise<Connection> {
    const close = (refusal: SecurityException): void => closeRefused(socket, refusal, FORBIDDEN);
    const entrance = { route: `ws ${request.url?.split('?')[0]}`, connection: [] };
    try {
      const connection = await shakeHands(this.host, entrance, request, given);
      connection.onRefusal = close;
      if (socket.readyState === OPEN) socket.once('close', this.open.watch(connection));
      return connection;
    } catch (refusal) {
      close(refusal as SecurityException);
      throw refusal;
    }
  }
}
