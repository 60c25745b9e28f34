import { isUtf8 } from 'node:buffer';
import { METHODS } from 'node:http';
import type { AuthenticationToken } from '../../authentication/contracts.js';
import { BearerToken, UsernamePasswordToken } from '../../authentication/tokens.js';
import { meets } from '../../authorization/requirement.js';
import { ConfigurationException } from '../../errors/index.js';
import { andThen, guarded, type Awaitable } from '../../support/awaitable.js';
import { quote } from '../../support/text.js';
import type { Verdict } from '../filter.js';
import type { HttpExchange } from '../http-exchange.js';
import { AUTHENTICATED, BuiltInFilter } from './built-in-filter.js';
import type { Demands, LoginScheme, RouteContext } from './built-in-filter.js';

const PERMISSIVE = 'PERMISSIVE';

/** What follows the scheme in `Authorization`, if it is that scheme. */
export function credentialsOf({ request }: HttpExchange, scheme: string): string | undefined {
  const header = request.headers.authorization;
  if (header === undefined || (header[scheme.length] ?? ' ') !== ' ') return undefined;
  const isOurs = header.slice(0, scheme.length).toLowerCase() === scheme.toLowerCase();
  return isOurs ? header.slice(scheme.length).trim() : undefined;
}

function appliesTo(method: string, args: readonly string[]): boolean {
  // HEAD runs the handler of GET.
  const isListed = args.includes(method) || (method === 'HEAD' && args.includes('GET'));
  return isListed || args.every((it) => it === PERMISSIVE);
}

/** Logs in from `Authorization`, for one request. The header wins over a session. */
export abstract class HeaderLoginFilter extends BuiltInFilter {
  /** The `realm` of the challenge. */
  applicationName: string = 'application';
  /** The scheme in `WWW-Authenticate`. */
  authcScheme: string;
  /** The scheme in `Authorization`. */
  authzScheme: string;

  constructor(private readonly scheme: 'Basic' | 'Bearer') {
    super();
    this.authcScheme = this.authzScheme = scheme;
  }

  filter(exchange: HttpExchange, args: readonly string[]): Awaitable<Verdict> {
    if (!appliesTo(exchange.method, args) || exchange.provedBy === this.scheme) return true;
    const credentials = credentialsOf(exchange, this.authzScheme);
    if (credentials !== undefined) return this.#logIn(exchange, credentials);
    const isPermissive = args.includes(PERMISSIVE);
    if (!isPermissive && meets(exchange.subject, AUTHENTICATED)) return true;
    this.#challenge(exchange, false);
    if (isPermissive) return true;
    throw exchange.subject.refuse(AUTHENTICATED);
  }

  override prepare(args: readonly string[]): readonly string[] {
    return args.map((arg) => {
      const word = arg.toUpperCase();
      if (word === PERMISSIVE || METHODS.includes(word)) return word;
      throw new ConfigurationException(`${quote(arg)} is neither "permissive" nor an HTTP method.`);
    });
  }

  override demands(args: readonly string[], { method }: RouteContext): Demands {
    if (!appliesTo(method, args)) return {};
    const scheme = this.scheme.toLowerCase() as LoginScheme;
    return { scheme, requirement: args.includes(PERMISSIVE) ? undefined : AUTHENTICATED };
  }

  protected abstract tokenOf(credentials: string, exchange: HttpExchange): AuthenticationToken;
  protected abstract challengeDetail(failed: boolean): string;

  #logIn(exchange: HttpExchange, credentials: string): Awaitable<Verdict> {
    const login = guarded(
      () => exchange.subject.state.login(this.tokenOf(credentials, exchange), true),
      (error) => {
        this.#challenge(exchange, true);
        throw error;
      },
    );
    return andThen(login, () => {
      exchange.provedBy = this.scheme;
      return true;
    });
  }

  #challenge(exchange: HttpExchange, failed: boolean): void {
    const realm = this.applicationName.replace(/["\\]/g, '\\$&');
    exchange.offerChallenge(this.authcScheme, `realm="${realm}"${this.challengeDetail(failed)}`);
  }
}

/** `authcBasic` */
export class BasicHttpAuthenticationFilter extends HeaderLoginFilter {
  constructor() {
    super('Basic');
  }

  protected tokenOf(credentials: string, exchange: HttpExchange): AuthenticationToken {
    // A browser repeats them unasked, as it does a cookie.
    exchange.assertSameOriginIfUnsafe();
    const bytes = Buffer.from(credentials, 'base64');
    const [username, ...password] = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1').split(':');
    return new UsernamePasswordToken(username!, password.join(':'));
  }

  protected challengeDetail(): string {
    return ', charset="UTF-8"';
  }
}

/** `authcBearer` */
export class BearerHttpAuthenticationFilter extends HeaderLoginFilter {
  constructor() {
    super('Bearer');
  }

  protected tokenOf(credentials: string): AuthenticationToken {
    return new BearerToken(credentials);
  }

  protected challengeDetail(failed: boolean): string {
    return failed ? ', error="invalid_token"' : '';
  }
}
