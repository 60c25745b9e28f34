import type { IncomingMessage } from 'node:http';
import { BearerToken } from '../../authentication/tokens.js';
import { AccessDeniedException } from '../../errors/index.js';
import type { Caller } from '../../subject/caller.js';
import { credentialsOf } from '../../web/filters/header-login-filters.js';
import type { HttpExchange } from '../../web/http-exchange.js';
import { scopeOfRequest } from '../http/request-scope.js';
import { Connection } from './connection.js';
import { HandlerScope } from './handler-scope.js';
import type { Entrance, Host } from './host.js';
import { asRefusal, notStarted } from './refusals.js';

/** The text of a token, with or without the scheme of its header. */
export function bearerTokenOf(text: string): BearerToken {
  return new BearerToken(text.replace(/^Bearer +/i, ''));
}

/** The token that browsers, which cannot set a socket's headers, send in its first message. */
function tokenIn(parameters: unknown): string | undefined {
  const { token, authorization, Authorization, headers } = Object(parameters);
  const inHeaders = Object(headers);
  return [token, authorization, Authorization, inHeaders.authorization, inHeaders.Authorization]
    .filter((it): it is string => typeof it === 'string')
    .find((it) => it !== '');
}

/** A token that no realm takes is the application's own business. */
async function bearerOf(
  { manager }: Host,
  exchange: HttpExchange,
  parameters: unknown,
): Promise<BearerToken | undefined> {
  const text = tokenIn(parameters) ?? credentialsOf(exchange, 'Bearer');
  if (text === undefined) return undefined;
  const token = bearerTokenOf(text);
  for (const realm of manager.realms) if (await realm.supports(token)) return token;
  return undefined;
}

async function identify(host: Host, exchange: HttpExchange, parameters: unknown): Promise<Caller> {
  const { subject, presented } = exchange;
  const token = await bearerOf(host, exchange, parameters);
  if (token !== undefined) {
    await subject.state.login(token, true);
    exchange.provedBy = 'Bearer';
  } else {
    // Fastify routes its upgrades like other requests, so they have been checked.
    const passed = scopeOfRequest(exchange.request)?.subject;
    if (passed !== undefined) return passed;
    if (presented.sessionId || presented.rememberMe) exchange.assertSameOriginIfUnsafe();
    await subject.state.resume(presented);
  }
  if (await host.web.applyRules(exchange)) throw new AccessDeniedException('A rule redirects');
  return subject;
}

/** Servers answer to more spellings than their own path, which must not choose a looser rule. */
function addressedTo(path: string | undefined, request: IncomingMessage): IncomingMessage {
  if (path === undefined) return request;
  const url = path + (request.url ?? '').replace(/^[^?]*/, '');
  return Object.create(request, { url: { value: url } }) as IncomingMessage;
}

/** Finds a socket's caller, and applies the URL rule and the entrance. Rejects with our exception. */
export async function shakeHands(
  host: Host,
  entrance: Entrance,
  request: IncomingMessage,
  parameters?: unknown,
): Promise<Connection> {
  try {
    if (!host.isReady) throw notStarted();
    const exchange = host.http.exchangeFor(addressedTo(entrance.path, request));
    exchange.matchedRoute = entrance.route;
    const call = { route: entrance.route, values: undefined, denyByDefault: false };
    const subject = await new HandlerScope(exchange, call).run(() =>
      identify(host, exchange, parameters),
    );
    return new Connection(host.manager, entrance, subject as Caller);
  } catch (error) {
    throw asRefusal(error, host.manager);
  }
}
