import { Catch, type ArgumentsHost, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { throwError } from 'rxjs';
import { SecurityException, UnauthenticatedException } from '../../errors/index.js';
import { EXCEPTION_FILTERS, GUARDS, putFirst } from '../enhancers.js';
import type { Member } from '../inventory.js';
import { policyOfHandler } from '../policy/policy-of.js';
import { HandlerScope } from './handler-scope.js';
import { replyOf } from './refusals.js';
import { sendRefusal } from './socket-replies.js';

/** The contexts of the microservice messages that were given a scope. */
export const scopedContexts = new WeakSet<object>();

const isMessage = (transport: string): boolean => transport === 'ws' || transport === 'rpc';

const GUARD: CanActivate = {
  canActivate(context: ExecutionContext): boolean {
    if (!isMessage(context.getType())) return true;
    const scope = HandlerScope.current();
    if (scope === undefined && scopedContexts.has(context.getArgByIndex(1))) {
      throw new UnauthenticatedException('The message has lost its caller');
    }
    // With no scope, the class serves an application without our module.
    scope?.admit(policyOfHandler(context.getClass(), context.getHandler()));
    return true;
  },
};

@Catch(SecurityException)
class RefusalFilter {
  catch(refusal: SecurityException, host: ArgumentsHost): unknown {
    if (host.getType() === 'rpc') return throwError(() => replyOf(refusal));
    const message = host.switchToWs();
    return sendRefusal(message.getClient(), refusal, message.getPattern());
  }
}

/** Nest picks filters with `instanceof`. */
class RefusalOfMessage {
  static [Symbol.hasInstance](error: unknown): boolean {
    const route = HandlerScope.current()?.call.route ?? '';
    return error instanceof SecurityException && isMessage(route.split(' ')[0]!);
  }
}

/** For a class that also has routes or resolvers, whose errors it must leave alone. */
@Catch(RefusalOfMessage)
class SharedClassFilter extends RefusalFilter {}

const FILTER = new RefusalFilter();
const SHARED_CLASS_FILTER = new SharedClassFilter();
const OUR_FILTERS: readonly unknown[] = [FILTER, SHARED_CLASS_FILTER];

/**
 * Global enhancers miss hybrid microservices and Nest 11's gateways, so ours go on the classes.
 * The first filter is the last resort.
 */
export function enhanceMessageHandlers(members: readonly Member[]): void {
  const typesWith = (test: (transport: string) => boolean): Set<Function> =>
    new Set(members.filter(({ transports }) => transports.some(test)).map(({ type }) => type));
  const shared = typesWith((it) => !isMessage(it));
  for (const type of typesWith(isMessage)) {
    putFirst(GUARDS, GUARD, type);
    putFirst(EXCEPTION_FILTERS, shared.has(type) ? SHARED_CLASS_FILTER : FILTER, type, OUR_FILTERS);
  }
}
