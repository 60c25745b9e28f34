import type { AbstractHttpAdapter, ModulesContainer } from '@nestjs/core';
import { methodsOf } from '../policy/handler-kind.js';
import { intercept } from './intercept.js';
import type { Middleware } from './platform.js';

/** A route as the adapter has it: with the global prefix and a URI version. */
export interface Route {
  /** In capitals, or `ALL`. */
  readonly method: string;
  readonly path: string;
}

/** Nest copies a method's metadata to the function that it registers, which links the two. */
const HANDLER = Symbol('nestjs-shiro.handler');
const VERBS =
  'get post put patch delete head options all search query propfind proppatch mkcol copy move lock unlock';

export function markHandlers(modules: ModulesContainer): void {
  for (const { controllers } of modules.values()) {
    for (const { metatype } of controllers.values()) {
      for (const method of methodsOf((metatype as Function).prototype as object).values()) {
        if (Reflect.hasMetadata('method', method) && !Reflect.hasMetadata(HANDLER, method)) {
          Reflect.defineMetadata(HANDLER, Symbol(), method);
        }
      }
    }
  }
}

/** Fastify's adapter reads a route's version, schema and constraints from the function. */
function likeOriginal(wrapper: Middleware, original: Function): Middleware {
  for (const key of Reflect.getMetadataKeys(original) as unknown[]) {
    Reflect.defineMetadata(key, Reflect.getMetadata(key, original), wrapper);
  }
  return Object.defineProperty(Object.assign(wrapper, original), 'name', { value: original.name });
}

/** Sees every route as it is registered. */
export class RouteTable {
  readonly #routes = new Map<unknown, { route: Route; name: string }[]>();

  watch(
    adapter: AbstractHttpAdapter,
    wrap: (route: Route, handler: Middleware) => Middleware,
  ): void {
    for (const verb of VERBS.split(' ')) {
      intercept(adapter, verb, (args) => {
        const [path, handler] = [args[0], args.at(-1)];
        if (typeof path !== 'string' || typeof handler !== 'function') return args;
        const route = { method: verb.toUpperCase(), path };
        const key: unknown = Reflect.getMetadata(HANDLER, handler);
        if (key)
          this.#routes.set(key, [...(this.#routes.get(key) ?? []), { route, name: handler.name }]);
        return args.with(-1, likeOriginal(wrap(route, handler as Middleware), handler));
      });
    }
  }

  /** `controller` tells apart the routes of a method that several controllers inherit. */
  routesOf(handler: Function, controller?: Function): Route[] {
    const all = this.#routes.get(Reflect.getMetadata(HANDLER, handler)) ?? [];
    if (controller === undefined) return all.map(({ route }) => route);
    // Nest 12 names the function after the controller. Before that, only the path tells.
    const bases = [Reflect.getMetadata('path', controller) as string | string[]].flat();
    const isBelow = (path: string): boolean =>
      bases.some((base) => `${path}/`.includes(`/${base}/`.replace(/\/+/g, '/')));
    const own = all.filter(({ route, name }) =>
      name.includes('.') ? name.startsWith(`${controller.name}.`) : isBelow(route.path),
    );
    return (own.length > 0 ? own : all).map(({ route }) => route);
  }
}
