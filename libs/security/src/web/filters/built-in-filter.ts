import type { Requirement } from '../../authorization/requirement.js';
import { ConfigurationException } from '../../errors/index.js';
import type { Awaitable } from '../../support/awaitable.js';
import type { Filter, Verdict } from '../filter.js';
import type { HttpExchange } from '../http-exchange.js';

export type LoginScheme = 'session' | 'basic' | 'bearer';

/** The route that the audit asks about. */
export interface RouteContext {
  /** In capitals, or `ALL`. */
  readonly method: string;
  serves(path: string): boolean;
}

/** What a filter asks of all callers of a route. */
export interface Demands {
  readonly requirement?: Requirement | undefined;
  readonly scheme?: LoginScheme;
}

export type Warn = (message: string) => void;

export const NOBODY: Requirement = { kind: 'nobody' };
export const AUTHENTICATED: Requirement = { kind: 'authenticated' };

/** Beyond deciding, our filters check their arguments at start-up and can be audited. */
export abstract class BuiltInFilter implements Filter {
  enabled: boolean = true;

  abstract filter(exchange: HttpExchange, args: readonly string[]): Awaitable<Verdict>;

  /** Throws for arguments that make no sense, and returns them as `filter` wants them. */
  prepare(args: readonly string[], _warn: Warn): readonly string[] {
    if (args.length === 0) return args;
    throw new ConfigurationException('it takes nothing in brackets. Remove them.');
  }

  demands(_args: readonly string[], _route: RouteContext): Demands {
    return {};
  }
}

/** `anon` */
export class AnonymousFilter extends BuiltInFilter {
  filter(): Verdict {
    return true;
  }
}

/** `noSessionCreation` */
export class NoSessionCreationFilter extends BuiltInFilter {
  filter(exchange: HttpExchange): Verdict {
    exchange.sessionCreationEnabled = false;
    return true;
  }
}

/** `noAccess` */
export class NoAccessFilter extends BuiltInFilter {
  filter(): Verdict {
    return false;
  }

  override demands(): Demands {
    return { requirement: NOBODY };
  }
}
