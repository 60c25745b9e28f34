import { meets, type Requirement } from '../../authorization/requirement.js';
import { UnauthenticatedException } from '../../errors/index.js';
import type { Verdict } from '../filter.js';
import type { HttpExchange } from '../http-exchange.js';
import { saveRequest } from '../saved-request.js';
import { BuiltInFilter } from './built-in-filter.js';

export const DEFAULT_LOGIN_URL = '/login';

export function withoutQuery(url: string): string {
  const end = url.search(/[?#]/);
  return end < 0 ? url : url.slice(0, end);
}

/** Only in its very spelling: another one may lead to another handler. */
export function isAt({ path }: HttpExchange, url: string): boolean {
  return path === withoutQuery(url);
}

/** A filter that sends refused browsers to a page. Other clients get 401 or 403. */
export abstract class AccessFilter extends BuiltInFilter {
  loginUrl: string = DEFAULT_LOGIN_URL;
  /** For a known user who lacks the right. */
  unauthorizedUrl: string | undefined;

  protected require(exchange: HttpExchange, requirement: Requirement): Verdict {
    if (meets(exchange.subject, requirement)) return true;
    const refusal = exchange.subject.refuse(requirement);
    const needsLogin = refusal instanceof UnauthenticatedException;
    const page = needsLogin ? this.loginUrl : this.unauthorizedUrl;
    if (page === undefined || !exchange.isNavigation || isAt(exchange, page)) throw refusal;
    if (needsLogin) saveRequest(exchange);
    return { redirect: page };
  }
}
