import type { HttpExchange } from '../../web/http-exchange.js';

const EXCHANGE = Symbol('nestjs-shiro.exchange');

interface Carrier {
  [EXCHANGE]?: HttpExchange;
  readonly raw?: Carrier;
}

/** On the request, because middleware may resume it in another user's async context. */
export function keepOnRequest(exchange: HttpExchange): void {
  (exchange.request as Carrier)[EXCHANGE] = exchange;
}

/** Takes the request of Express, Fastify or Node. Undefined for anything else. */
export function scopeOfRequest(request: unknown): HttpExchange | undefined {
  const carrier = request as Carrier | null | undefined;
  return carrier?.[EXCHANGE] ?? carrier?.raw?.[EXCHANGE];
}
