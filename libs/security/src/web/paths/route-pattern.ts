import { ANY_SEGMENTS } from './glob.js';
import { decodePath, foldCase, segmentsOf } from './spelling.js';

const OPTIONAL = /\{([^{}]*)\}|(\/:\w+)\?/;
const PARAMETER = /(?<![\\:]):(?:\w+|"[^"]*")(?:\([^)]*\))?/g;
const WILDCARD = /\*\w*|\(\.\*\)/;

function withoutOptions(route: string): string[] {
  const found = OPTIONAL.exec(route);
  if (found === null) return [route || '/'];
  const [before, after] = [route.slice(0, found.index), route.slice(found.index + found[0].length)];
  return [found[1] ?? found[2]!, ''].flatMap((part) => withoutOptions(before + part + after));
}

/** Ant patterns for the paths of a route such as `/docs/:id` or `/files{/*path}`. */
export function globsOfRoute(route: string): string[][] {
  return withoutOptions(route).map((variant) => {
    const [head, ...rest] = variant.split(WILDCARD) as [string, ...string[]];
    const start = head.replace(PARAMETER, '*').replace(/\\|(?<=:):/g, '');
    return rest.length === 0 ? segmentsOf(start) : [...segmentsOf(`${start}*`), ANY_SEGMENTS];
  });
}

/** Gives a request's path the letter case that its route was declared with. */
export class RouteSpelling {
  /** Undefined for a segment with a parameter. */
  readonly #literals: (string | undefined)[];
  readonly #sameCase: RegExp;

  constructor(route: string) {
    const segments = segmentsOf(route.split(/[*{]/)[0]!).filter(Boolean);
    this.#literals = segments.map((it) => (/^[\w.~-]+$/.test(it) ? it : undefined));
    const parts = this.#literals.map((it) => it?.replaceAll('.', '\\.') ?? '[^/]+');
    this.#sameCase = new RegExp(`^/${parts.join('/')}`);
  }

  /** Undefined if the request has that case already. */
  respell(request: { readonly target: string; readonly path: string }): string | undefined {
    if (this.#sameCase.test(request.target)) return undefined;
    const { path } = request;
    const segments = segmentsOf(path)
      .filter(Boolean)
      .map((segment, at) => {
        const literal = this.#literals[at];
        return literal?.toLowerCase() === foldCase(decodePath(segment)) ? literal : segment;
      });
    const respelled = `/${segments.join('/')}`;
    return respelled === path ? undefined : respelled;
  }
}
