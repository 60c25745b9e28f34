import { ConfigurationException } from '../../errors/index.js';
import { quote } from '../../support/text.js';
import { matchesPath } from './glob.js';
import { decodePath, foldCase, segmentsOf } from './spelling.js';

/** These are refused in requests, so a pattern with one would match nothing. */
const UNMATCHABLE = /[\\\p{Cc}]|%(?:2a|3f)|\/\.\.?(?:\/|$)/iu;
const ROUTE_SYNTAX = /\/:\w|\{.*\}/;

function decode(text: string): string {
  try {
    return decodePath(text);
  } catch {
    throw new ConfigurationException(`${quote(text)} has a malformed escape. Write "%" as "%25".`);
  }
}

function assertUsable(text: string): void {
  const fail = (problem: string): never => {
    throw new ConfigurationException(`The URL pattern ${quote(text)} ${problem}.`);
  };
  if (!text.startsWith('/')) fail('can match nothing. Start it with "/"');
  if (UNMATCHABLE.test(text)) fail('can match nothing: no accepted request has such a path');
  if (ROUTE_SYNTAX.test(text)) fail('looks like a route. Write "*" for one segment, "**" for many');
}

/** `?` is one character, `*` any part of a segment, and `**` any number of segments. */
export class AntPattern {
  readonly exact: readonly string[];
  readonly loose: readonly string[];
  /** As in Shiro, `/docs/` matches `/docs` too. */
  readonly #allowsTrailingSlash: boolean;

  constructor(readonly text: string) {
    assertUsable(text);
    const decoded = decode(text).replace(/\/+/g, '/');
    this.#allowsTrailingSlash = decoded.length > 1 && decoded.endsWith('/');
    const path = this.#allowsTrailingSlash ? decoded.slice(0, -1) : decoded;
    this.exact = segmentsOf(path);
    this.loose = segmentsOf(foldCase(path));
  }

  matchesExactly(segments: readonly string[]): boolean {
    return this.#matches(this.exact, segments);
  }

  /** `segments` are case-folded. */
  matchesLoosely(segments: readonly string[]): boolean {
    return this.#matches(this.loose, segments);
  }

  /** Whether it has a trailing slash that `other` does not match. */
  reachesBeyond(other: AntPattern): boolean {
    return this.#allowsTrailingSlash && !other.matchesExactly([...this.exact, '']);
  }

  #matches(pattern: readonly string[], segments: readonly string[]): boolean {
    if (matchesPath(pattern, segments)) return true;
    const trimmable = this.#allowsTrailingSlash && segments.at(-1) === '';
    return trimmable && matchesPath(pattern, segments.slice(0, -1));
  }
}
