import type { ModulesContainer } from '@nestjs/core';
import { runInScope } from '../../subject/scope.js';
import { andThen } from '../../support/awaitable.js';
import { claimRequest } from '../http/request-scope.js';
import type { Member } from '../inventory.js';
import type { Entrance, Host } from '../messages/host.js';
import type { OpenConnections } from '../messages/open-connections.js';
import { withSource } from './context-source.js';
import {
  closeUndecorated,
  REFERENCE,
  secureSchema,
  type Resolvers,
  type Schema,
} from './secure-schema.js';
import { contextFrom, SubscriptionSockets, type SocketOptions } from './subscription-sockets.js';

interface DriverOptions extends SocketOptions {
  path?: string;
  fieldResolverEnhancers?: readonly string[];
  transformSchema?: ((schema: Schema) => unknown) | undefined;
}

/** What we use of an `AbstractGraphQLDriver`. */
interface Driver {
  generateSchema(options: DriverOptions): Promise<Schema | null | undefined> | null;
  start(options: DriverOptions): Promise<unknown>;
}

function routeOf({ type, method, key }: Member): string {
  const read = (name: string, from: Function = method): string | undefined =>
    Reflect.getMetadata(`graphql:${name}`, from) as string | undefined;
  const field = read('resolve_reference') ? REFERENCE : read('resolver_name') || String(key);
  return `${read('resolver_type') || read('resolver_type', type)}.${field}`;
}

function resolversAmong(members: readonly Member[]): Resolvers {
  const resolvers = new Map<string, Member[]>();
  for (const member of members.filter(({ transports }) => transports.includes('graphql'))) {
    const route = routeOf(member);
    if (route.endsWith(REFERENCE) && member.policy.placeholders.length > 0) {
      throw member.policy.mistake(
        'A reference resolver has no arguments for a placeholder. Check in it with subject.checkPermission',
      );
    }
    resolvers.set(route, [...(resolvers.get(route) ?? []), member]);
  }
  return resolvers;
}

/** Marks each context with its request, since the async context may be another's by then. */
function contextOverHttp(host: Host, own: unknown): (...args: [{ req?: unknown }]) => unknown {
  return (...args) => {
    const exchange = claimRequest(args[0], host.web) ?? claimRequest(args[0]?.req, host.web);
    const context = runInScope(exchange, () => contextFrom(own, args));
    return andThen(context, (made) => withSource(made, exchange));
  };
}

/** It can be told before any module is built. */
export function hasGraphql(modules: ModulesContainer): boolean {
  return [...modules.values()].some(
    ({ metatype }) => 'graphQlAdapter' in Object(metatype.prototype),
  );
}

/** Secures the schema and the sockets of each `GraphQLModule` of an application. */
export class GraphqlTransport {
  readonly #endpoints: { path: string | undefined; routes: ReadonlySet<string> }[] = [];

  constructor(
    private readonly host: Host,
    private readonly open: OpenConnections,
    private readonly modules: ModulesContainer,
  ) {}

  start(members: readonly Member[]): void {
    for (const { providers, metatype } of this.modules.values()) {
      const module = providers.get(metatype)?.instance as { graphQlAdapter?: Driver } | undefined;
      if (module?.graphQlAdapter) this.#secure(module.graphQlAdapter, resolversAmong(members));
    }
  }

  entrancesOf(member: Member): Entrance[] {
    const route = routeOf(member);
    const serving = this.#endpoints.filter(({ routes }) => routes.has(route));
    return serving.map(({ path }) => ({ route, path, connection: [] }));
  }

  #secure(driver: Driver, resolvers: Resolvers): void {
    const generateSchema = driver.generateSchema.bind(driver);
    const start = driver.start.bind(driver);
    driver.generateSchema = async (options) => {
      const guards = options.fieldResolverEnhancers?.includes('guards') === true;
      const { transformSchema: transform } = options;
      const transformSchema = (given: Schema): unknown => {
        if (given) closeUndecorated(given, resolvers, guards);
        return transform!(given);
      };
      const closes = transform && this.host.options.denyByDefault;
      const schema = await generateSchema(closes ? { ...options, transformSchema } : options);
      if (!schema) return schema;
      const routes = secureSchema(this.host, schema, resolvers, guards);
      // Every operation can also be sent over the socket, which may have its own path.
      const { path: socketPath = options.path } = Object(options.subscriptions?.['graphql-ws']);
      for (const path of new Set([options.path, socketPath]))
        this.#endpoints.push({ path, routes });
      return schema;
    };
    driver.start = (options) => {
      const sockets = new SubscriptionSockets(this.host, this.open).secure(options);
      return start({
        ...options,
        ...sockets,
        context: contextOverHttp(this.host, options.context),
      });
    };
  }
}
