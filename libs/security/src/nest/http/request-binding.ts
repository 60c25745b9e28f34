import type { IncomingMessage, ServerResponse } from 'node:http';
import { runInScope } from '../../subject/scope.js';
import { isThenable, type Awaitable } from '../../support/awaitable.js';
import { HttpExchange, type PlatformRequest } from '../../web/http-exchange.js';
import type { Outcome } from '../../web/outcome.js';
import { RouteSpelling } from '../../web/paths/route-pattern.js';
import type { WebSecurity } from '../../web/web-security.js';
import type { Middleware, Next, Platform } from './platform.js';
import { claimRequest, keepOnRequest } from './request-scope.js';
import type { Responder } from './responder.js';
import type { Route } from './route-table.js';

/** The functions that a request passes through on one adapter. */
export class RequestBinding {
  constructor(
    private readonly web: () => WebSecurity,
    private readonly platform: Platform,
    private readonly responder: Responder,
  ) {}

  /** The first thing that every request meets. */
  readonly hook: Middleware = (request, reply, next) => {
    const { platform } = this;
    const response = platform.raw<ServerResponse>(reply);
    const exchange = new HttpExchange(
      this.web(),
      platform.raw<IncomingMessage>(request),
      response,
      request,
    );
    keepOnRequest(exchange);
    runInScope(exchange, () => this.#settle(exchange, undefined, next, reply, next));
  };

  /** Middleware may have resumed the request in another user's context, so it is bound again. */
  aroundRoute({ method, path }: Route, handler: Middleware): Middleware {
    const label = `${method} ${path}`;
    const spelling = new RouteSpelling(path);
    const enter = (
      request: PlatformRequest,
      reply: object,
      next: Next,
      proceed: () => unknown,
    ): unknown => {
      const exchange = claimRequest(request, this.web());
      if (exchange === undefined) return runInScope(undefined, proceed);
      exchange.matchedRoute = label;
      return runInScope(exchange, () => this.#settle(exchange, spelling, proceed, reply, next));
    };
    return function (this: unknown, request, reply, next) {
      return enter(request, reply, next, () => handler.call(this, request, reply, next));
    };
  }

  /** With no login route to show it, a failed login is a 401 and not a 404. */
  aroundNotFound(handler: Middleware): Middleware {
    return (request, reply, next) => {
      const exchange = claimRequest(request, this.web());
      if (exchange?.loginFailure)
        return this.responder.fail(exchange, reply, next, exchange.loginFailure);
      return runInScope(exchange, () => handler(request, reply, next));
    };
  }

  /** Admits the request to the application, or with `route` to that route, or else answers it. */
  #settle(
    exchange: HttpExchange,
    route: RouteSpelling | undefined,
    proceed: () => unknown,
    reply: object,
    next: Next,
  ): unknown {
    let outcome: Awaitable<Outcome>;
    try {
      outcome = route ? this.web().admitToRoute(exchange, route) : this.web().admit(exchange);
    } catch (error) {
      return this.responder.refuse(exchange, reply, next, error);
    }
    if (outcome === undefined) return proceed();
    if (!isThenable(outcome)) return this.responder.answer(exchange, reply, next, outcome);
    // Not returned: Fastify would take the end of the promise for the end of the response.
    void outcome
      .then((answer) => (answer ? this.responder.answer(exchange, reply, next, answer) : proceed()))
      .catch((error: unknown) => this.responder.refuse(exchange, reply, next, error));
    return undefined;
  }
}
