import type { HttpExchange } from '../../web/http-exchange.js';

const SLOT = Symbol('nestjs-shiro.exchange');

interface Slot {
  exchange: HttpExchange | undefined;
}

interface Carrier {
  [SLOT]?: Slot;
  readonly raw?: Carrier;
}

/** Makes room for `keepOnRequest`, on a platform where adding a property is dearer later. */
export function reserveSlot(request: object): void {
  (request as Carrier)[SLOT] ??= { exchange: undefined };
}

/** On the request, because middleware may resume it in another user's async context. */
export function keepOnRequest(exchange: HttpExchange): void {
  const carrier = exchange.request as Carrier;
  const slot = carrier[SLOT];
  // A filled slot came with a copy of another request, and is still that one's.
  if (slot === undefined || slot.exchange !== undefined) carrier[SLOT] = { exchange };
  else slot.exchange = exchange;
}

/** Takes the request of Express, Fastify or Node. Undefined for anything else. */
export function scopeOfRequest(request: unknown): HttpExchange | undefined {
  const carrier = request as Carrier | null | undefined;
  return (carrier?.[SLOT] ?? carrier?.raw?.[SLOT])?.exchange;
}
