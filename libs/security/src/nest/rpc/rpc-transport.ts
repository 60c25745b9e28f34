import type { ModulesContainer } from '@nestjs/core';
import { throwError } from 'rxjs';
import { ConfigurationException } from '../../errors/index.js';
import type { Caller } from '../../subject/caller.js';
import { runInScope } from '../../subject/scope.js';
import type { Member } from '../inventory.js';
import { HandlerScope, type Call } from '../messages/handler-scope.js';
import { bearerTokenOf } from '../messages/handshake.js';
import type { Entrance, Host } from '../messages/host.js';
import { scopedContexts } from '../messages/message-enhancers.js';
import { asRefusal, notStarted, replyOf } from '../messages/refusals.js';

/** `next` is another handler of the same event, which this one calls. */
type Handler = ((...args: unknown[]) => unknown) & { next?: Handler | undefined };

interface Server {
  addHandler(pattern: unknown, handler: Handler, ...rest: unknown[]): unknown;
}

/** For each of our wrappers, the form that it takes as another handler's `next`. */
const followers = new WeakMap<Handler, Handler>();

function routeOf(pattern: unknown): string {
  return `rpc ${typeof pattern === 'string' ? pattern : JSON.stringify(pattern)}`;
}

export function messageEntrancesOf({ method }: Member): Entrance[] {
  const patterns = Reflect.getMetadata('microservices:pattern', method) as unknown[];
  return patterns.map((pattern) => ({ route: routeOf(pattern), connection: [] }));
}

async function identify(host: Host, route: string, [data, context]: unknown[]): Promise<Caller> {
  if (!host.isReady) throw notStarted();
  const subject = host.manager.newCaller({ host: undefined, route, sessionCreationEnabled: false });
  const token = await host.options.messageToken?.(data, context);
  if (token == null || token === '') return subject;
  // Kafka's headers are buffers.
  const isText = typeof token === 'string' || Buffer.isBuffer(token);
  await subject.state.login(isText ? bearerTokenOf(token.toString()) : token, true);
  return subject;
}

function secured(host: Host, route: string, handler: Handler): Handler {
  const denyByDefault = host.options.denyByDefault === true;
  const callWith = (values: unknown): Call => ({ route, values, denyByDefault });
  const wrapper: Handler = (...args) =>
    runInScope(undefined, async () => {
      let subject: Caller;
      try {
        subject = await identify(host, route, args);
      } catch (error) {
        const reply = replyOf(asRefusal(error, host.manager));
        return throwError(() => reply);
      }
      if (typeof args[1] === 'object' && args[1] !== null) scopedContexts.add(args[1]);
      return new HandlerScope({ subject }, callWith(args[0])).run(() => handler(...args));
    });
  followers.set(wrapper, (...args) => {
    const { origin, call } = HandlerScope.current()!;
    return new HandlerScope(origin, call).run(() => handler(...args));
  });
  let next: Handler | undefined;
  return Object.defineProperty(wrapper, 'next', {
    get: () => next,
    set(value: Handler) {
      next = value;
      handler.next = followers.get(value) ?? value;
    },
  });
}

/** Gives each message its caller, on every microservice of the application, hybrid ones too. */
export function secureMicroservices(
  host: Host,
  members: readonly Member[],
  modules: ModulesContainer,
): void {
  if (!members.some(({ transports }) => transports.includes('rpc'))) return;
  if (typeof modules.getRpcTargetRegistry !== 'function') {
    throw new ConfigurationException(
      'This version of Nest does not show its microservices. Run: npm update @nestjs/core @nestjs/microservices',
    );
  }
  modules.getRpcTargetRegistry<Server>().subscribe((server) => {
    const addHandler = server.addHandler.bind(server);
    server.addHandler = (pattern, handler, ...rest) =>
      addHandler(pattern, secured(host, routeOf(pattern), handler), ...rest);
  });
}
