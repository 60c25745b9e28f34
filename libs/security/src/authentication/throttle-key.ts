import { hash } from 'node:crypto';
import { isIPv4, isIPv6 } from 'node:net';
import { foldName } from '../support/fold-name.js';
import type { AuthenticationToken } from './contracts.js';
import { BearerToken } from './tokens.js';

/** One IPv6 subscriber has a whole /64 to pick addresses from. */
function networkOf(host: string): string {
  const mapped = host.replace(/^::ffff:/i, '');
  if (isIPv4(mapped)) return mapped;
  if (!isIPv6(host)) return host;
  const [head = [], tail = []] = host.split('::').map((half) => half.split(':').filter(Boolean));
  const zeros = Array.from({ length: 8 - head.length - tail.length }, () => '0');
  const groups = [...head, ...zeros, ...tail].slice(0, 4);
  return groups.map((group) => parseInt(group, 16)).join(':');
}

/** Undefined where there is no address: counting by name alone would let anyone lock a user out. */
export function throttleKeyOf(token: AuthenticationToken): string | undefined {
  if (token instanceof BearerToken || typeof token.host !== 'string') return undefined;
  const { principal } = token;
  if (typeof principal !== 'string' && typeof principal !== 'number') return undefined;
  return hash('sha256', `${networkOf(token.host)}\n${foldName(String(principal))}`, 'base64url');
}
