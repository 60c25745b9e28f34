import type { IncomingMessage, ServerResponse } from 'node:http';
import type { AbstractHttpAdapter } from '@nestjs/core';
import type { PlatformRequest } from '../../web/http-exchange.js';
import { reserveSlot } from './request-scope.js';

export type Next = (error?: unknown) => void;

/** It takes the platform's own request and response. */
export type Middleware = (request: PlatformRequest, response: object, next: Next) => unknown;

/** Where HTTP adapters differ. */
export interface Platform {
  /** Runs `hook` before all of the application's middleware, static files and routes. */
  install(hook: Middleware): void;
  /** Node's object behind the platform's request or response. */
  raw<T extends IncomingMessage | ServerResponse>(wrapper: object): T;
  /** CORS that is no middleware, and that has not run yet when the hook does. */
  corsHooks(): readonly Middleware[];
  /** For a request that bypassed the platform, as a WebSocket handshake does. */
  wrap(request: IncomingMessage): PlatformRequest;
}

interface ExpressApp {
  handle(request: IncomingMessage, response: ServerResponse, done?: Next): void;
}

/** Once Express has swapped a request's prototype, V8 makes a hidden class for each new property. */
function reserveSlotEarly(app: ExpressApp): void {
  const handle = app.handle.bind(app);
  app.handle = (request, response, done) => {
    reserveSlot(request);
    handle(request, response, done);
  };
}

/** Express and the node adapter, which extend Node's own objects. */
export function middlewarePlatform(adapter: AbstractHttpAdapter): Platform {
  return {
    install(hook) {
      if (adapter.getType() === 'express') reserveSlotEarly(adapter.getInstance<ExpressApp>());
      adapter.use(hook);
    },
    raw: <T>(wrapper: object) => wrapper as T,
    corsHooks: () => [],
    wrap(request) {
      const prototype = adapter.getInstance<{ request?: object }>().request;
      if (prototype === undefined) return request as PlatformRequest;
      const own = { headers: { value: request.headers }, socket: { value: request.socket } };
      return Object.create(prototype, own) as PlatformRequest;
    },
  };
}
