import { InvalidRequestException } from '../../errors/index.js';
import { decodePath, ESCAPED_SLASH, foldCase, NEEDLESS_ESCAPE, segmentsOf } from './spelling.js';

/** One way to cut a path into segments. */
export interface Reading {
  /** What every router sees. A pattern that matches these certainly applies. */
  readonly exact: readonly string[];
  /** Decoded and in one case. A pattern that matches these applies on some router. */
  readonly loose: readonly string[];
}

/** No escape, capital, empty segment or leading dot: there is only one way to read it. */
const PLAIN = /^(?:\/[a-z\d_~:@-][a-z\d_~:@.-]*)+$/;
const ORIGIN = /^https?:\/\/(?:[\w.-]+|\[[\da-f:.]+\])(?::\d{1,5})?(?=\/)/i;
const FORBIDDEN_RAW = /[^!-~]|[;\\]/;
const FORBIDDEN_ESCAPE = /%(?:[01].|7f|5c)/i;
const DOT_SEGMENT = /\/\.\.?(?:\/|$)/;
const ASCII_ESCAPE = /%[2-7][\da-f]/gi;
const NEEDED_ESCAPE = /%(?:2[035f]|3[bf])/i;
/** Node's legacy URL parser takes the first for a host, and escapes the others. */
const CHANGED_BY_LEGACY_PARSER = /^\/\/|['"<>^`{|}]/;

function refuse(problem: string): never {
  throw new InvalidRequestException(`The path has ${problem}`);
}

function pathOf(target: string): string {
  if (target.includes('#')) refuse('a fragment');
  const start = target[0] === '/' ? 0 : (ORIGIN.exec(target) ?? refuse('an odd start'))[0].length;
  const query = target.indexOf('?');
  const path = target.slice(start, query < 0 ? undefined : query);
  // For these targets, Express uses that parser.
  const isLegacy = start > 0 || (query >= 0 && target.includes('\u00a0', query));
  if (isLegacy && CHANGED_BY_LEGACY_PARSER.test(path)) refuse('more than one meaning');
  return path;
}

function decode(path: string): string {
  try {
    return decodePath(path);
  } catch {
    return refuse('a malformed escape');
  }
}

const splitEscapedSlashes = (path: string): string => path.replaceAll(ESCAPED_SLASH, '/');
const trim = (path: string): string => (path.endsWith('/') && path.slice(0, -1)) || path;
const collapse = (path: string): string => trim(path.replace(/\/+/g, '/'));

/** What routers and file servers do to slashes. */
const SLASH_HANDLINGS: ((path: string) => string)[] = [
  (path) => path,
  trim,
  collapse,
  splitEscapedSlashes,
  (path) => collapse(splitEscapedSlashes(path)),
];

/** Every way in which the request's path may be understood. Throws 400 where that is past telling. */
export function readingsOf(target: string): Reading[] {
  const path = pathOf(target);
  if (PLAIN.test(path)) {
    const segments = segmentsOf(path);
    return [{ exact: segments, loose: segments }];
  }
  if (FORBIDDEN_RAW.test(path) || FORBIDDEN_ESCAPE.test(path)) refuse('a forbidden character');
  const loose = foldCase(decode(path));
  if (DOT_SEGMENT.test(splitEscapedSlashes(loose))) refuse('a dot segment');
  const exact = decode(
    path.replace(ASCII_ESCAPE, (escape) => (NEEDED_ESCAPE.test(escape) ? escape : NEEDLESS_ESCAPE)),
  );
  const distinct = new Map(SLASH_HANDLINGS.map((handle) => [handle(exact), handle]));
  return Array.from(distinct, ([handled, handle]) => ({
    exact: segmentsOf(handled),
    loose: segmentsOf(handle(loose)),
  }));
}
