import { InvalidRequestException } from '../../errors/index.js';
import type { Verdict } from '../filter.js';
import type { HttpExchange } from '../http-exchange.js';
import { BuiltInFilter } from './built-in-filter.js';

/** `invalidRequest`: refuses more spellings than the rules need refused. */
export class InvalidRequestFilter extends BuiltInFilter {
  /** `%3B`. A bare `;` is always refused. */
  blockSemicolon: boolean = true;
  blockNonAscii: boolean = false;
  blockEncodedPeriod: boolean = false;
  blockEncodedForwardSlash: boolean = false;

  filter(exchange: HttpExchange): Verdict {
    if (!exchange.target.includes('%')) return true;
    const { path } = exchange;
    const isBlocked =
      (this.blockSemicolon && /%3b/i.test(path)) ||
      (this.blockNonAscii && /%[89a-f]/i.test(path)) ||
      (this.blockEncodedPeriod && /%2e/i.test(path)) ||
      (this.blockEncodedForwardSlash && /%2f/i.test(path));
    if (isBlocked) throw new InvalidRequestException('The path has an escape that is blocked');
    return true;
  }
}
