import type { AbstractHttpAdapter } from '@nestjs/core';
import { runInScope } from '../../subject/scope.js';
import { guarded } from '../../support/awaitable.js';
import type { HttpExchange, PlatformRequest } from '../../web/http-exchange.js';
import type { Answer } from '../../web/outcome.js';
import { intercept } from './intercept.js';
import type { Middleware, Next, Platform } from './platform.js';

type ErrorHandler = (error: unknown, request: PlatformRequest, reply: object, next: Next) => void;

const CORS_NAME = /^cors(?:Middleware)?$/;

/**
 * Ends requests that may not go on. The check runs before everything else, so this applies the
 * application's CORS itself, and hands errors straight to its exception filters: passed down the
 * middleware, an error could be swallowed and the request resumed.
 */
export class Responder {
  readonly #cors: Middleware[] = [];
  #errorHandler: ErrorHandler | undefined;

  constructor(
    private readonly adapter: AbstractHttpAdapter,
    private readonly platform: Platform,
  ) {
    intercept(adapter, 'use', (args) => {
      const mount = typeof args[0] === 'string' ? args[0].replace(/\/$/, '') : '';
      for (const each of args.flat()) {
        if (typeof each === 'function' && CORS_NAME.test(each.name)) this.#addCors(mount, each);
      }
      return args;
    });
    intercept(adapter, 'setErrorHandler', (args) => {
      this.#errorHandler = args[0] as ErrorHandler;
      return args;
    });
  }

  answer(exchange: HttpExchange, reply: object, next: Next, answer: Answer): void {
    this.#afterCors(exchange, reply, next, () => {
      if ('redirect' in answer) this.adapter.setHeader(reply, 'Location', answer.redirect);
      this.adapter.reply(reply, undefined, 'redirect' in answer ? 302 : 204);
    });
  }

  refuse(exchange: HttpExchange, reply: object, next: Next, error: unknown): void {
    this.#afterCors(exchange, reply, next, () => this.fail(exchange, reply, next, error));
  }

  /** As `refuse`, for a request that has passed the middleware. */
  fail(exchange: HttpExchange, reply: object, next: Next | undefined, thrown: unknown): void {
    // To `next`, nothing at all or the word "route" would mean "go on".
    const error = typeof thrown === 'object' && thrown ? thrown : new Error(String(thrown));
    // Fastify gives routes no `next`.
    const giveUp = (): void => {
      if (next === undefined) this.adapter.reply(reply, undefined, 500);
      else next(error);
    };
    const handler = this.#errorHandler ?? giveUp;
    const handle = (): void => handler(error, exchange.platformRequest, reply, giveUp);
    void guarded(() => runInScope(exchange, handle), giveUp);
  }

  #addCors(mount: string, cors: Function): void {
    const { platform } = this;
    this.#cors.push((request, reply, next) => {
      const raw = platform.raw<HttpExchange['request']>(request);
      const applies = mount === '' || `${raw.url!.split('?')[0]}/`.startsWith(`${mount}/`);
      return applies
        ? (cors as Middleware)(raw as PlatformRequest, platform.raw(reply), next)
        : next();
    });
  }

  #afterCors(exchange: HttpExchange, reply: object, next: Next, finish: () => void): void {
    const { request, response } = exchange;
    // Node has let go of an upgrade's socket, and the plug-in that would close it has not run yet.
    if (Reflect.get(request, 'upgrade')) response?.once('finish', () => request.socket.destroy());
    const steps = [...this.#cors, ...this.platform.corsHooks()];
    const fail = (error: unknown): void => this.fail(exchange, reply, next, error);
    const proceed: Next = (error) => {
      if (error) return fail(error);
      const step = steps.shift();
      void guarded(() => (step ? step(exchange.platformRequest, reply, proceed) : finish()), fail);
    };
    proceed();
  }
}
