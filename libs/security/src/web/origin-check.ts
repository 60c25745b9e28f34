import type { IncomingHttpHeaders } from 'node:http';
import { ConfigurationException, CrossOriginException } from '../errors/index.js';
import { quote } from '../support/text.js';

/** What the check needs of a request. */
interface Destination {
  readonly request: { readonly headers: IncomingHttpHeaders };
  /** The host and port that the client asked for. */
  readonly authority: string;
  readonly secure: boolean;
}

function parse(url: string | undefined): URL | undefined {
  return url !== undefined && URL.canParse(url) ? new URL(url) : undefined;
}

/** Not `URL.origin`, which is "null" for the schemes of mobile apps and browser extensions. */
function originOf({ protocol, host }: URL): string {
  return `${protocol}//${host}`;
}

/** Throws for anything but a scheme, a host and a port. */
export function normalizeOrigin(text: string): string {
  const url = parse(text);
  const origin = url?.host && !text.includes('*') ? originOf(url) : undefined;
  if (origin !== undefined && [origin, `${origin}/`].includes(url!.href)) return origin;
  throw new ConfigurationException(
    `${quote(text)} is no origin. Write a scheme and a host, with no path or wildcard, as in https://app.example.com`,
  );
}

/** Refuses what a browser says that another origin has sent. */
export class OriginCheck {
  enabled: boolean = true;
  trustedOrigins: string[] = [];

  /** With `byReferer`, a link counts too where the browser sends neither of the other headers. */
  assert(destination: Destination, byReferer: boolean = false): void {
    if (!this.enabled) return;
    const { origin, referer, 'sec-fetch-site': site } = destination.request.headers;
    if (site === 'same-origin' || site === 'none') return;
    const source = origin ?? (byReferer ? referer : undefined);
    if (site === undefined && source === undefined) return;
    const url = parse(source);
    if (url !== undefined && this.trustedOrigins.includes(originOf(url))) return;
    if (url !== undefined && site === undefined && isOwn(url, destination)) return;
    throw new CrossOriginException(`From ${url ? quote(originOf(url)) : 'an unnamed origin'}`);
  }
}

function isOwn({ protocol, host }: URL, { authority, secure }: Destination): boolean {
  // An HTTPS page may seem to call plain HTTP: that is a proxy which ends TLS.
  if (protocol !== 'https:' && (secure || protocol !== 'http:')) return false;
  return host === parse(`${protocol}//${authority}`)?.host;
}
