import type { SecurityManager } from '../subject/security-manager.js';
import { andThen, type Awaitable } from '../support/awaitable.js';
import type { HttpExchange } from './http-exchange.js';
import { OriginCheck } from './origin-check.js';
import type { Outcome } from './outcome.js';

export class WebSecurity {
  readonly originCheck = new OriginCheck();

  constructor(readonly manager: SecurityManager) {}

  admit(exchange: HttpExchange): Awaitable<Outcome> {
    const { presented } = exchange;
    if (presented.sessionId === undefined && presented.rememberMe === undefined) return undefined;
    exchange.assertSameOriginIfUnsafe();
    return andThen(exchange.subject.state.resume(presented), () => undefined);
  }
}
