import type { IncomingMessage } from 'node:http';
import type { AbstractHttpAdapter, HttpAdapterHost } from '@nestjs/core';
import { HttpExchange, type PlatformRequest } from '../../web/http-exchange.js';
import type { WebSecurity } from '../../web/web-security.js';
import { fastifyPlatform } from './fastify-platform.js';
import { intercept } from './intercept.js';
import { middlewarePlatform, type Middleware, type Platform } from './platform.js';
import { RequestBinding } from './request-binding.js';
import { Responder } from './responder.js';
import { RouteTable, type Route } from './route-table.js';

export { scopeOfRequest } from './request-scope.js';

/** Puts the web layer in front of an application's HTTP adapter, if it has one. */
export class HttpTransport {
  readonly #routes = new RouteTable();
  #platform: Platform | undefined;

  /** `web` must be ready before the first request. */
  constructor(
    adapterHost: HttpAdapterHost,
    private readonly web: () => WebSecurity,
  ) {
    adapterHost.init$.subscribe(() => {
      if (adapterHost.httpAdapter) this.#attach(adapterHost.httpAdapter);
    });
  }

  /** Known from `onModuleInit` on. */
  routesOf(handler: Function, controller?: Function): Route[] {
    return this.#routes.routesOf(handler, controller);
  }

  /** For a request that bypassed the middleware, as a WebSocket's does. Nothing is checked yet. */
  exchangeFor(request: IncomingMessage): HttpExchange {
    const wrapped = this.#platform?.wrap(request) ?? (request as PlatformRequest);
    return new HttpExchange(this.web(), request, undefined, wrapped);
  }

  #attach(adapter: AbstractHttpAdapter): void {
    const platform = (adapter.getType() === 'fastify' ? fastifyPlatform : middlewarePlatform)(
      adapter,
    );
    const binding = new RequestBinding(this.web, platform, new Responder(adapter, platform));
    this.#platform = platform;
    this.#routes.watch(adapter, (route, handler) => binding.aroundRoute(route, handler));
    intercept(adapter, 'setNotFoundHandler', (args) =>
      args.with(0, binding.aroundNotFound(args[0] as Middleware)),
    );
    platform.install(binding.hook);
  }
}
