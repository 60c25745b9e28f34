// Both levels of an Ant pattern are globs: `**` among segments, and `*` among characters.

export const ANY_SEGMENTS = '**';

type Items = string | readonly string[];
type Fits = (token: string, item: string) => boolean;

/** Only the latest star is ever retried, so the time is at most pattern length times item count. */
function matches(pattern: Items, items: Items, star: string, fits: Fits): boolean {
  let [at, index, starAt, starIndex] = [0, 0, -1, 0];
  while (index < items.length) {
    const token = pattern[at];
    if (token === star) {
      starAt = at++;
      starIndex = index;
      if (at === pattern.length) return true;
    } else if (token !== undefined && fits(token, items[index]!)) {
      at++;
      index++;
    } else if (starAt < 0) {
      return false;
    } else {
      at = starAt + 1;
      index = ++starIndex;
    }
  }
  while (pattern[at] === star) at++;
  return at === pattern.length;
}

function intersect(one: Items, other: Items, star: string, fits: Fits): boolean {
  const tried = new Set<number>();
  const from = (at: number, index: number): boolean => {
    const key = at * (other.length + 1) + index;
    if (tried.has(key)) return false;
    tried.add(key);
    const [left, right] = [one[at], other[index]];
    if (left === star || right === star) {
      return (
        (left !== undefined && from(at + 1, index)) || (right !== undefined && from(at, index + 1))
      );
    }
    if (left === undefined || right === undefined) return left === right;
    return fits(left, right) && from(at + 1, index + 1);
  };
  return from(0, 0);
}

const charFits: Fits = (token, char) => token === char || token === '?';
const segmentFits: Fits = (token, text) => token === text || matches(token, text, '*', charFits);

const charCovers: Fits = (token, char) => char !== '*' && charFits(token, char);
const segmentCovers: Fits = (token, other) =>
  other !== ANY_SEGMENTS && matches(token, other, '*', charCovers);

const charsMeet: Fits = (one, other) => charFits(one, other) || other === '?';
const segmentsMeet: Fits = (one, other) => intersect(one, other, '*', charsMeet);

export function matchesPath(pattern: readonly string[], path: readonly string[]): boolean {
  return matches(pattern, path, ANY_SEGMENTS, segmentFits);
}

/** True only if `pattern` matches every path that `other` does. */
export function covers(pattern: readonly string[], other: readonly string[]): boolean {
  return matches(pattern, other, ANY_SEGMENTS, segmentCovers);
}

/** Whether some path matches both. */
export function overlap(one: readonly string[], other: readonly string[]): boolean {
  return intersect(one, other, ANY_SEGMENTS, segmentsMeet);
}
