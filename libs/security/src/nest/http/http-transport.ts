import type { IncomingMessage, ServerResponse } from 'node:http';
import type { AbstractHttpAdapter, HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { runInScope } from '../../subject/scope.js';
import { isThenable, type Awaitable } from '../../support/awaitable.js';
import { HttpExchange } from '../../web/http-exchange.js';
import type { Outcome } from '../../web/outcome.js';
import type { WebSecurity } from '../../web/web-security.js';
import { fastifyPlatform } from './fastify-platform.js';
import { middlewarePlatform, type Middleware, type Next, type Platform } from './platform.js';
import { keepOnRequest, scopeOfRequest } from './request-scope.js';
import { Responder } from './responder.js';
import { RouteTable, type Route } from './route-table.js';

export { scopeOfRequest };

/** Puts the web layer in front of an application's HTTP adapter, if it has one. */
export class HttpTransport {
  readonly #routes = new RouteTable();
  #platform: Platform | undefined;
  #responder!: Responder;

  /** `web` must be ready before the first request. */
  constructor(
    adapterHost: HttpAdapterHost,
    private readonly web: () => WebSecurity,
    modules: ModulesContainer,
  ) {
    adapterHost.init$.subscribe(() => {
      if (adapterHost.httpAdapter) this.#attach(adapterHost.httpAdapter, modules);
    });
  }

  /** Known from `onModuleInit` on. */
  routesOf(handler: Function, controller?: Function): Route[] {
    return this.#routes.routesOf(handler, controller);
  }

  #attach(adapter: AbstractHttpAdapter, modules: ModulesContainer): void {
    const platform = (adapter.getType() === 'fastify' ? fastifyPlatform : middlewarePlatform)(
      adapter,
    );
    this.#platform = platform;
    this.#responder = new Responder(adapter, platform);
    this.#routes.watch(adapter, modules, (route, handler) => this.#bind(route, handler));
    platform.install((request, reply, next) => {
      const raw = platform.raw<IncomingMessage>(request);
      const exchange = new HttpExchange(
        this.web(),
        raw,
        platform.raw<ServerResponse>(reply),
        request,
      );
      keepOnRequest(exchange);
      runInScope(exchange, () => this.#admit(exchange, reply, next));
    });
  }

  #admit(exchange: HttpExchange, reply: object, next: Next): void {
    let outcome: Awaitable<Outcome>;
    try {
      outcome = this.web().admit(exchange);
    } catch (error) {
      return this.#responder.refuse(exchange, reply, next, error);
    }
    if (outcome === undefined) return next();
    if (!isThenable(outcome)) return this.#responder.answer(exchange, reply, next, outcome);
    outcome
      .then((answer) => (answer ? this.#responder.answer(exchange, reply, next, answer) : next()))
      .catch((error: unknown) => this.#responder.refuse(exchange, reply, next, error));
  }

  /** Middleware may have resumed the request in another user's context, so it is bound again. */
  #bind({ method, path }: Route, handler: Middleware): Middleware {
    const label = `${method} ${path}`;
    return function (this: unknown, request, reply, next) {
      const exchange = scopeOfRequest(request);
      if (exchange !== undefined) exchange.matchedRoute = label;
      return runInScope(exchange, () => handler.call(this, request, reply, next));
    };
  }
}
