import { ConfigurationException } from '../../errors/index.js';
import { normalizeDn } from './names.js';

export interface LdapServer {
  readonly host: string;
  readonly port: number;
  /** TLS from the first byte: `ldaps://`. */
  readonly secure: boolean;
  /** The DN in the URL's path, or an empty string. */
  readonly base: string;
}

function parseOne(text: string): LdapServer | undefined {
  if (!URL.canParse(text)) return undefined;
  const url = new URL(text);
  const secure = url.protocol === 'ldaps:';
  if ((!secure && url.protocol !== 'ldap:') || url.hostname === '') return undefined;
  if (url.username !== '' || url.password !== '' || url.search !== '') return undefined;
  const base = new URLSearchParams(
    `dn=${url.pathname.slice(1).replace(/[+&]/g, encodeURIComponent)}`,
  ).get('dn')!;
  if (base !== '' && normalizeDn(base) === undefined) return undefined;
  const host = url.hostname.replace(/^\[|\]$/g, '');
  return { host, port: Number(url.port) || (secure ? 636 : 389), secure, base };
}

/** As in JNDI, several URLs with spaces between them are servers to try in turn. */
export function parseLdapUrls(urls: string | undefined): LdapServer[] {
  const servers = String(urls)
    .trim()
    .split(/\s+(?=ldaps?:)/i)
    .map(parseOne);
  if (servers.every((server) => server !== undefined)) return servers;
  throw new ConfigurationException(
    'An LDAP realm needs a "url" such as ldaps://ldap.example.com or ldap://ldap.example.com:389',
  );
}

/** As in JNDI, a search's base is relative to the DN in the URL. */
export function underBase({ base }: LdapServer, dn: string): string {
  if (base === '' || dn === '') return dn || base;
  return `,${normalizeDn(dn)}`.endsWith(`,${normalizeDn(base)}`) ? dn : `${dn},${base}`;
}
