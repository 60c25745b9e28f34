import type { WebSocketAdapter, WsMessageHandler } from '@nestjs/common';
import type { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import { ConfigurationException } from '../../errors/index.js';
import { runInScope } from '../../subject/scope.js';
import type { Member } from '../inventory.js';
import { HandlerScope } from '../messages/handler-scope.js';
import { shakeHands } from '../messages/handshake.js';
import type { Entrance, Host } from '../messages/host.js';
import type { OpenConnections } from '../messages/open-connections.js';
import { notStarted } from '../messages/refusals.js';
import { sendRefusal } from '../messages/socket-replies.js';
import type { Policy } from '../policy/policy.js';
import { connections, scopeConnectionHooks } from './connection-hooks.js';
import { connectionPoliciesOf } from './connection-policy.js';
import { asSocketIoServer } from './socket-io-server.js';
import type { SocketServer } from './socket-server.js';
import { asWsServer } from './ws-server.js';

/** Gateways that share a server each add their policies. */
type SharedEntrance = Entrance & { readonly connection: Policy[] };

interface Gateway {
  afterInit?(server: object): unknown;
}

/** Guards an application's gateways through whichever adapter it has. */
export class WebSocketTransport {
  /** By class. One whose server is of no known library has no `path`. */
  readonly gateways = new Map<Function, Entrance>();
  readonly #entrances = new Map<object, SharedEntrance>();

  constructor(
    private readonly host: Host,
    private readonly open: OpenConnections,
    modules: ModulesContainer,
    config: ApplicationConfig,
  ) {
    const providers = [...modules.values()]
      .flatMap((module) => [...module.providers.values()])
      .filter(({ metatype: type }) => type && Reflect.hasMetadata('websockets:is_gateway', type));
    if (providers.length === 0) return;
    // Nest asks for the adapter when the gateways exist, and before it connects them.
    const getAdapter = config.getIoAdapter.bind(config);
    const scopedAdapters = new WeakSet<object>();
    config.getIoAdapter = () => {
      for (const { metatype, instance } of providers.splice(0))
        this.#prepare(metatype!, instance as Gateway);
      const adapter = getAdapter();
      if (adapter && !scopedAdapters.has(adapter)) this.#scopeMessages(adapter);
      if (adapter) scopedAdapters.add(adapter);
      return adapter;
    };
  }

  assertEnforceable(hasUrlRules: boolean): void {
    for (const [{ name }, { path, connection }] of this.gateways) {
      if (path !== undefined || (connection.length === 0 && !hasUrlRules)) continue;
      throw new ConfigurationException(
        `Connections to ${name} cannot be checked, since its server is neither socket.io nor ws. Use an adapter that extends IoAdapter or WsAdapter`,
      );
    }
  }

  entrancesOf({ type, method }: Member): Entrance[] {
    const entrance = this.gateways.get(type);
    const message = String(Reflect.getMetadata('message', method));
    return entrance ? [{ ...entrance, route: `${entrance.route} ${message}` }] : [];
  }

  /** `afterInit` tells which server a gateway has got. */
  #prepare(type: Function, gateway: Gateway): void {
    const policies = connectionPoliciesOf(type, this.host.options.denyByDefault === true);
    this.gateways.set(type, { route: 'ws', connection: policies });
    scopeConnectionHooks(type.prototype as object);
    scopeConnectionHooks(gateway);
    const afterInit = gateway.afterInit?.bind(gateway);
    const value = (server: object): unknown => {
      try {
        // First, so that the gateway's own middleware can move a token to where we look.
        return afterInit?.(server);
      } finally {
        this.#join(type, server, policies);
      }
    };
    Object.defineProperty(gateway, 'afterInit', { value, writable: true, configurable: true });
  }

  #join(type: Function, server: object, policies: readonly Policy[]): void {
    const { namespace } = Object(Reflect.getMetadata('websockets:gateway_options', type));
    const known = asSocketIoServer(server, namespace) ?? asWsServer(server);
    if (known === undefined) return;
    const entrance = this.#entranceOf(known);
    entrance.connection.push(...policies);
    this.gateways.set(type, entrance);
    if (known.companion !== undefined) this.#entranceOf(known.companion);
  }

  #entranceOf(server: SocketServer): SharedEntrance {
    const known = this.#entrances.get(server.identity);
    if (known !== undefined) return known;
    const entrance = { route: `ws ${server.name}`, path: server.path, connection: [] };
    this.#entrances.set(server.identity, entrance);
    server.guard({
      shakeHands: (request, parameters) => shakeHands(this.host, entrance, request, parameters),
      opened: (socket, connection, close) => {
        connections.set(socket, connection);
        connection.onRefusal = close;
        return this.open.watch(connection);
      },
    });
    return entrance;
  }

  #scopeMessages(adapter: WebSocketAdapter): void {
    const bind = adapter.bindMessageHandlers.bind(adapter);
    adapter.bindMessageHandlers = (socket: object, handlers, transform) => {
      const scoped = handlers.map((handler) => ({
        ...handler,
        callback: (...args: unknown[]) =>
          runInScope(undefined, () => this.#handle(socket, handler, args)),
      }));
      return bind(socket, scoped, transform);
    };
  }

  async #handle(socket: object, handler: WsMessageHandler, args: unknown[]): Promise<unknown> {
    const { manager, options, isReady } = this.host;
    const connection = connections.get(socket);
    const route = `${connection?.entrance.route ?? 'ws'} ${handler.message}`;
    const call = { route, values: args[0], denyByDefault: options.denyByDefault === true };
    const work = (): unknown => handler.callback(...args);
    if (connection === undefined) {
      if (!isReady) return sendRefusal(socket, notStarted(), handler.message);
      const subject = manager.newCaller({ host: 'unknown', route, sessionCreationEnabled: false });
      return new HandlerScope({ subject }, call).run(work);
    }
    let subject;
    try {
      subject = await connection.subjectFor(route);
    } catch {
      // The client has been told, and its socket closed.
      return undefined;
    }
    return connection.scopeFor({ subject }, call).run(work);
  }
}
