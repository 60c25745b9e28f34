import { CookieSettings } from '../sessions/cookie-settings.js';
import { readCookie } from './cookies.js';
import type { HttpExchange } from './http-exchange.js';

const COOKIE = Object.assign(new CookieSettings('shiroSavedRequest'), { maxAge: 10 * 60 });
/** Browsers read `//host` and `/\host` as another site, and skip tabs and line breaks to get there. */
const LOCAL_URL = /^\/(?![/\\])[!-~]{0,2000}$/;

/** In a cookie and not a session, so that anonymous traffic stores nothing. */
export function saveRequest(exchange: HttpExchange): void {
  const { method, localUrl } = exchange;
  const isRepeatable = method === 'GET' && LOCAL_URL.test(localUrl);
  exchange.setCookie(COOKIE, isRepeatable ? Buffer.from(localUrl).toString('base64url') : null);
}

/** Anyone can plant a cookie, so it counts only as a path inside the application. */
export function savedRequestOf({ request }: HttpExchange): string | undefined {
  const value = readCookie(request.headers.cookie, COOKIE.name) ?? '';
  const url = Buffer.from(value, 'base64url').toString('latin1');
  return LOCAL_URL.test(url) ? url : undefined;
}

export function forgetSavedRequest(exchange: HttpExchange): void {
  exchange.setCookie(COOKIE, null);
}
