import { ConfigurationException, InvalidRequestException } from '../../errors/index.js';
import type { Verdict } from '../filter.js';
import type { HttpExchange } from '../http-exchange.js';
import { BuiltInFilter } from './built-in-filter.js';

const AUTHORITY = /^([\w.-]+|\[[\da-f:.]+\])(?::(\d+))?$/i;
const DEFAULT_PORTS = { http: 80, https: 443 };

function authorityOf({ authority, secure }: HttpExchange): { name: string; port: number } {
  const [, name, port = secure ? 443 : 80] = AUTHORITY.exec(authority) ?? [];
  if (name === undefined) throw new InvalidRequestException('The Host header is malformed');
  return { name, port: Number(port) };
}

/** A redirect would turn a program's write into a GET, so that is refused. */
function redirect(exchange: HttpExchange, scheme: 'http' | 'https', port: number): Verdict {
  if (exchange.isUnsafe && !exchange.isNavigation) return false;
  const suffix = port === DEFAULT_PORTS[scheme] ? '' : `:${port}`;
  return { redirect: `${scheme}://${authorityOf(exchange).name}${suffix}${exchange.localUrl}` };
}

/** `port`: sends the client to the same URL on another port. */
export class PortFilter extends BuiltInFilter {
  port: number = 80;

  filter(exchange: HttpExchange, args: readonly string[]): Verdict {
    const port = Number(args[0] ?? this.port);
    if (authorityOf(exchange).port === port) return true;
    return redirect(
      exchange,
      port === 443 || (exchange.secure && port !== 80) ? 'https' : 'http',
      port,
    );
  }

  override prepare(args: readonly string[]): readonly string[] {
    const isPort = (text: string): boolean => /^[1-9]\d*$/.test(text) && Number(text) < 65_536;
    if (args.length <= 1 && args.every(isPort)) return args;
    throw new ConfigurationException('it takes one port number.');
  }
}

/** Settings of `Strict-Transport-Security`. */
export class Hsts {
  enabled: boolean = false;
  /** Seconds. */
  maxAge: number = 365 * 24 * 3600;
  includeSubDomains: boolean = false;
}

/** `ssl`: requires HTTPS. The port only says where to redirect. */
export class SslFilter extends PortFilter {
  override port: number = 443;
  hsts: Hsts = new Hsts();

  override filter(exchange: HttpExchange, args: readonly string[]): Verdict {
    if (!exchange.secure) return redirect(exchange, 'https', Number(args[0] ?? this.port));
    const { enabled, maxAge, includeSubDomains } = this.hsts;
    const value = `max-age=${maxAge}${includeSubDomains ? '; includeSubDomains' : ''}`;
    if (enabled) exchange.setHeader('Strict-Transport-Security', value);
    return true;
  }
}
