import type { ExchangeServices, HttpExchange } from '../../web/http-exchange.js';

const SLOT = Symbol('nestjs-shiro.exchange');

interface Slot {
  exchange: HttpExchange | undefined;
  readonly earlier?: Slot | undefined;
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
  // A filled slot is another application's, or came with a copy of another request.
  if (slot === undefined || slot.exchange !== undefined)
    carrier[SLOT] = { exchange, earlier: slot };
  else slot.exchange = exchange;
}

/** Takes the request of Express, Fastify or Node. Undefined for anything else. */
export function scopeOfRequest(request: unknown): HttpExchange | undefined {
  const carrier = request as Carrier | null | undefined;
  return (carrier?.[SLOT] ?? carrier?.raw?.[SLOT])?.exchange;
}

/**
 * As `scopeOfRequest`, for the application that is about to serve it. Where several share a server,
 * another's hook may have come after its own; from here on, the request is its own again.
 */
export function claimRequest(request: unknown, web: ExchangeServices): HttpExchange | undefined {
  const latest = scopeOfRequest(request);
  if (latest === undefined || latest.belongsTo(web)) return latest;
  const carrier = (request as Carrier)[SLOT] ? (request as Carrier) : (request as Carrier).raw!;
  let own = carrier[SLOT];
  while (own !== undefined && !own.exchange?.belongsTo(web)) own = own.earlier;
  carrier[SLOT] = { exchange: own?.exchange, earlier: carrier[SLOT] };
  return own?.exchange;
}
