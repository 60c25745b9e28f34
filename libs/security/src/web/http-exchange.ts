import type { IncomingMessage, ServerResponse } from 'node:http';
import type { TLSSocket } from 'node:tls';
import { ConfigurationException, type AuthenticationException } from '../errors/index.js';
import type { CookieSettings } from '../sessions/cookie-settings.js';
import type { Caller } from '../subject/caller.js';
import type { Client, Presented } from '../subject/client.js';
import type { Scope } from '../subject/scope.js';
import type { SecurityManager } from '../subject/security-manager.js';
import { cookieLine, readCookie } from './cookies.js';
import type { Exchange } from './filter.js';
import { LateHeaders } from './late-headers.js';
import type { OriginCheck } from './origin-check.js';

/** The platform's request, whose getters apply its trust-proxy setting. */
export interface PlatformRequest {
  readonly ip?: string | undefined;
  readonly protocol?: string | undefined;
  readonly host?: string | undefined;
  readonly hostname?: string | undefined;
  readonly body?: unknown;
}

/** What an exchange needs of the web layer. */
export interface ExchangeServices {
  readonly manager: SecurityManager;
  readonly originCheck: OriginCheck;
}

const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS']);
const NOTHING_PRESENTED: Presented = {};
const TARGET_PATH = /^(?:[a-z]+:\/\/[^/?]*)?([^?]*)/i;

export function hasCookies({ sessionId, rememberMe }: Presented): boolean {
  return sessionId !== undefined || rememberMe !== undefined;
}

/** One request: its scope, its subject's client, and what filters see. A handshake has no response. */
export class HttpExchange implements Exchange, Scope<Caller>, Client {
  readonly subject: Caller;
  /** As it arrived. Mounted middleware changes `request.url`. */
  readonly target: string;
  ticket: unknown = undefined;
  sessionCreationEnabled: boolean;
  /** Such as `GET /docs/:id`, once the router has chosen. */
  matchedRoute: string | undefined = undefined;
  /** Why the login filter refused this request's credentials. */
  loginFailure: AuthenticationException | undefined = undefined;
  /** The scheme whose credentials this request has logged in with. */
  provedBy: string | undefined = undefined;
  /** It has become a socket, so its response will never end. */
  isUpgraded: boolean = false;

  readonly #services: ExchangeServices;
  #late: LateHeaders | undefined;

  constructor(
    services: ExchangeServices,
    readonly request: IncomingMessage,
    readonly response: ServerResponse | undefined,
    readonly platformRequest: PlatformRequest,
  ) {
    this.#services = services;
    this.target = request.url ?? '';
    this.sessionCreationEnabled = response !== undefined;
    this.subject = services.manager.newCaller(this);
  }

  /** A client that hangs up does not end the scope while its handler has yet to answer. */
  get ended(): boolean {
    const { response } = this;
    if (response === undefined) return false;
    return (
      this.isUpgraded || response.writableEnded || (response.destroyed && response.headersSent)
    );
  }

  get method(): string {
    return this.request.method ?? 'GET';
  }

  get path(): string {
    return TARGET_PATH.exec(this.target)![1]!;
  }

  /** The path and the query. */
  get localUrl(): string {
    const query = this.target.indexOf('?');
    return this.path + (query < 0 ? '' : this.target.slice(query));
  }

  get route(): string {
    return this.matchedRoute ?? `${this.method} ${this.path}`;
  }

  /** Never undefined, as for a socket that has closed: logins without an address are not throttled. */
  get host(): string {
    return this.platformRequest.ip ?? this.request.socket?.remoteAddress ?? 'unknown';
  }

  get secure(): boolean {
    const { protocol } = this.platformRequest;
    if (protocol === undefined) return (this.request.socket as TLSSocket)?.encrypted === true;
    return protocol === 'https' || protocol === 'wss';
  }

  /** The host and port that the client asked for, through trusted proxies. */
  get authority(): string {
    const { host, hostname } = this.platformRequest;
    if (host !== undefined) return host;
    // The node adapter gives only the name, which shows whether it trusts the forwarded one.
    const { headers } = this.request;
    const forwarded = String(headers['x-forwarded-host'] ?? '')
      .split(',')[0]!
      .trim();
    return forwarded && forwarded.replace(/:\d+$/, '') === hostname
      ? forwarded
      : (headers.host ?? '');
  }

  /** Whether a browser is loading a page, as opposed to a script or another program calling. */
  get isNavigation(): boolean {
    if (this.response === undefined) return false;
    const { headers } = this.request;
    if (headers['sec-fetch-mode'] === 'navigate') return true;
    const isScript = headers['sec-fetch-dest'] ?? headers['x-requested-with'];
    return isScript === undefined && headers.accept?.includes('text/html') === true;
  }

  /** Whether another origin could do harm with it. A WebSocket starts with GET, and then writes. */
  get isUnsafe(): boolean {
    const isHandshake = this.response === undefined || this.request.headers.upgrade !== undefined;
    return isHandshake || !SAFE_METHODS.has(this.method);
  }

  get presented(): Presented {
    const { cookie } = this.request.headers;
    if (cookie === undefined) return NOTHING_PRESENTED;
    const { sessionManager, rememberMeManager } = this.#services.manager;
    const { sessionIdCookieEnabled, sessionIdCookie } = sessionManager;
    const sessionId = sessionIdCookieEnabled ? readCookie(cookie, sessionIdCookie.name) : undefined;
    const rememberMe = rememberMeManager
      ? readCookie(cookie, rememberMeManager.cookie.name)
      : undefined;
    return { sessionId, rememberMe };
  }

  belongsTo(services: ExchangeServices): boolean {
    return services === this.#services;
  }

  /** For credentials that a browser sends unasked. */
  assertSameOriginIfUnsafe(): void {
    if (this.isUnsafe) this.#services.originCheck.assert(this);
  }

  assertTrusted(change: 'login' | 'logout'): void {
    if (change === 'logout') {
      // By any method. Without our cookies, there is no login of a browser's to end.
      if (hasCookies(this.presented)) this.#services.originCheck.assert(this, true);
      return;
    }
    // A GET may log in from elsewhere: that is how identity providers and e-mailed links return.
    this.assertSameOriginIfUnsafe();
    if (this.response?.headersSent && this.sessionCreationEnabled) throw tooLate();
  }

  setSessionId(id: string | null): void {
    const { sessionIdCookie, sessionIdCookieEnabled } = this.#services.manager.sessionManager;
    if (sessionIdCookieEnabled) this.setCookie(sessionIdCookie, id);
  }

  setRememberMe(value: string | null): void {
    const { rememberMeManager } = this.#services.manager;
    if (rememberMeManager !== null) this.setCookie(rememberMeManager.cookie, value);
  }

  setRetryAfter(seconds: number): void {
    this.setHeader('Retry-After', String(seconds));
  }

  setHeader(name: string, value: string): void {
    if (this.response?.headersSent === false) this.response.setHeader(name, value);
  }

  /** Null clears the cookie, if the client has it. */
  setCookie(cookie: CookieSettings, value: string | null): void {
    if (value !== null && this.response?.headersSent) throw tooLate();
    if (value === null && readCookie(this.request.headers.cookie, cookie.name) === undefined) {
      this.#late?.cookies.delete(cookie.name);
    } else {
      this.#lateHeaders()?.cookies.set(cookie.name, cookieLine(cookie, value, this.secure));
    }
  }

  /** Adds `WWW-Authenticate` if this request ends in 401, whoever refuses it. */
  offerChallenge(scheme: string, parameters: string): void {
    this.#lateHeaders()?.challenges.set(scheme, `${scheme} ${parameters}`);
  }

  #lateHeaders(): LateHeaders | undefined {
    return this.response && (this.#late ??= new LateHeaders(this.response));
  }
}

function tooLate(): ConfigurationException {
  return new ConfigurationException(
    'The response has started, so no cookie can be set. Await the login, or the first write to the session, before sending anything',
  );
}
