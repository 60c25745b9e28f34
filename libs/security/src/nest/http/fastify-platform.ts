import type { AbstractHttpAdapter } from '@nestjs/core';
import { ConfigurationException } from '../../errors/index.js';
import type { PlatformRequest } from '../../web/http-exchange.js';
import type { Middleware, Platform } from './platform.js';

type Hooks = Record<'onRequest' | 'preValidation' | 'preHandler', Middleware[]>;

function internal<T>(instance: object, name: 'hooks' | 'children' | 'Request'): T {
  const key = Object.getOwnPropertySymbols(instance).find(
    ({ description }) => description === `fastify.${name}`,
  );
  if (key !== undefined) return Reflect.get(instance, key) as T;
  throw new ConfigurationException('This version of Fastify is not supported. Use Fastify 5');
}

/**
 * Nest registers middie before any module exists, and `addHook` can only append: middleware would
 * serve files ahead of the check. As middleware, the check would have no reply for exception filters.
 */
function insertBeforeMiddleware(instance: object, hook: Middleware): void {
  const { onRequest } = internal<Hooks>(instance, 'hooks');
  const middie = onRequest.findIndex(({ name }) => name === 'runMiddie');
  const mayHaveMiddleware = 'use' in instance;
  onRequest.splice(middie >= 0 ? middie : mayHaveMiddleware ? 0 : onRequest.length, 0, hook);
  for (const child of internal<object[]>(instance, 'children')) insertBeforeMiddleware(child, hook);
}

export function fastifyPlatform(adapter: AbstractHttpAdapter): Platform {
  const instance = adapter.getInstance<{ after(work: () => void): unknown }>();
  return {
    // Hooks are added late, and the adapter's own, which holds its CORS, must come first.
    install: (hook) => void instance.after(() => insertBeforeMiddleware(instance, hook)),
    raw: <T>(wrapper: object) => (wrapper as { raw: T }).raw,
    corsHooks() {
      const { onRequest, preValidation, preHandler } = internal<Hooks>(instance, 'hooks');
      const hooks = [...onRequest, ...preValidation, ...preHandler];
      return hooks.filter(({ name }) => name === 'handleCors');
    },
    wrap(request) {
      const { prototype } = internal<{ prototype: object }>(instance, 'Request');
      return Object.create(prototype, { raw: { value: request } }) as PlatformRequest;
    },
  };
}
