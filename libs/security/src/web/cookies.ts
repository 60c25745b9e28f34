import { stringifySetCookie } from 'cookie';
import type { CookieSettings } from '../sessions/cookie-settings.js';

const NEEDS_SECURE = /^__(?:Host|Secure)-/i;

/** The first cookie of that name. Cheaper than parsing them all, which every request would pay for. */
export function readCookie(header: string | undefined, name: string): string | undefined {
  if (header === undefined) return undefined;
  for (let start = 0; start < header.length;) {
    while (header[start] === ' ') start++;
    const semicolon = header.indexOf(';', start);
    const end = semicolon < 0 ? header.length : semicolon;
    if (header[start + name.length] === '=' && header.startsWith(name, start)) {
      return header.slice(start + name.length + 1, end).trimEnd();
    }
    start = end + 1;
  }
  return undefined;
}

/** A `Set-Cookie` line. Null clears the cookie. */
export function cookieLine(cookie: CookieSettings, value: string | null, https: boolean): string {
  const { name, httpOnly, sameSite, path, domain } = cookie;
  // Browsers drop these cookies unless they are Secure.
  const secure = cookie.secure ?? (https || sameSite === 'none' || NEEDS_SECURE.test(name));
  const maxAge = value === null ? 0 : cookie.maxAge < 0 ? undefined : cookie.maxAge;
  const attributes = { maxAge, httpOnly, sameSite, path, domain, secure };
  return stringifySetCookie({ name, value: value ?? '', ...attributes });
}
