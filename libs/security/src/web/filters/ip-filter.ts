import { BlockList, isIP } from 'node:net';
import { ConfigurationException } from '../../errors/index.js';
import { quote } from '../../support/text.js';
import type { Verdict } from '../filter.js';
import type { HttpExchange } from '../http-exchange.js';
import { BuiltInFilter } from './built-in-filter.js';

const FAMILIES: Record<number, { name: 'ipv4' | 'ipv6'; bits: number }> = {
  4: { name: 'ipv4', bits: 32 },
  6: { name: 'ipv6', bits: 128 },
};

/** Items are addresses or CIDR ranges, also several to an item with spaces between. */
export function rangesOf(items: readonly string[]): BlockList {
  const ranges = new BlockList();
  for (const range of items.flatMap((it) => it.trim().split(/\s+/))) {
    const [, address = '', bits] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
    const family = FAMILIES[isIP(address)];
    if (family === undefined || Number(bits) > family.bits) {
      throw new ConfigurationException(`${quote(range)} is no address or range like 10.0.0.0/8.`);
    }
    ranges.addSubnet(address, Number(bits ?? family.bits), family.name);
  }
  return ranges;
}

/** `ip`: admits the addresses in its brackets, or else `authorizedIps`, unless they are denied. */
export class IpFilter extends BuiltInFilter {
  authorizedIps: string[] = [];
  deniedIps: string[] = [];
  readonly #ranges = new WeakMap<readonly string[], BlockList>();

  filter({ host }: HttpExchange, args: readonly string[]): Verdict {
    const family = FAMILIES[isIP(host)];
    const isIn = (items: readonly string[]): boolean =>
      this.#compiled(items).check(host, family!.name);
    return family !== undefined && isIn(args) && !isIn(this.deniedIps);
  }

  override prepare(args: readonly string[]): readonly string[] {
    const authorized = args.length > 0 ? args : this.authorizedIps;
    if (authorized.length === 0) {
      throw new ConfigurationException(
        'it admits nobody. Set "authorizedIps", or write ip[10.0.0.0/8].',
      );
    }
    this.#compiled(authorized);
    return authorized;
  }

  #compiled(items: readonly string[]): BlockList {
    if (!this.#ranges.has(items)) this.#ranges.set(items, rangesOf(items));
    return this.#ranges.get(items)!;
  }
}
