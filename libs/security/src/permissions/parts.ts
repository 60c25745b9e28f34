import { InvalidPermissionException } from '../errors/index.js';
import { quote } from '../support/text.js';

/** One word of a permission. */
export interface Term {
  readonly text: string;
  readonly folded: string;
  /** Letter case counts: the word was inserted through the tag, or is case-sensitive. */
  readonly exact: boolean;
}

/** What stands between two colons: a list of words, or `ANY`. */
export type Part = readonly Term[];

/** A part with a `*` in it. Its other words change nothing, granted or asked. */
export const ANY: Part = [];

export function termOf(text: string, exact: boolean): Term {
  return { text, folded: text.toLowerCase(), exact };
}

/** Java's `trim`: a no-break space is part of a word, as it is in Shiro. */
export function trim(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && text.charCodeAt(start) <= 0x20) start++;
  while (end > start && text.charCodeAt(end - 1) <= 0x20) end--;
  return text.slice(start, end);
}

function withoutTrailing(text: string, separator: string): string {
  let end = text.length;
  while (end > 0 && text[end - 1] === separator) end--;
  return text.slice(0, end);
}

function malformed(text: string): InvalidPermissionException {
  return new InvalidPermissionException(
    `The permission ${quote(text)} is malformed: it needs a word or * in each part, as in "doc:read:*"`,
  );
}

function parseList(list: string, exact: boolean, whole: string): Part {
  const words = withoutTrailing(list, ',');
  if (words === '') throw malformed(whole);
  const unique = new Set(words.split(','));
  return unique.has('*') ? ANY : Array.from(unique, (word) => termOf(word, exact));
}

/** Reads Shiro's wildcard syntax. As there, empty words count except at the end of a list. */
export function parseParts(source: string, exact: boolean): Part[] {
  const text = withoutTrailing(trim(source), ':');
  if (text === '') throw malformed(source);
  const hasLists = text.includes(',');
  const parts: Part[] = [];
  for (let start = 0; start <= text.length;) {
    const colon = text.indexOf(':', start);
    const end = colon < 0 ? text.length : colon;
    const word = text.slice(start, end);
    if (hasLists && word.includes(',')) parts.push(parseList(word, exact, source));
    else parts.push(word === '*' ? ANY : [termOf(word, exact)]);
    start = end + 1;
  }
  return parts;
}

function contains(part: Part, asked: Term): boolean {
  for (const term of part) {
    if (term.exact || asked.exact ? term.text === asked.text : term.folded === asked.folded) {
      return true;
    }
  }
  return false;
}

function coversPart(granted: Part, asked: Part): boolean {
  if (granted === ANY) return true;
  if (asked === ANY) return false;
  for (const term of asked) if (!contains(granted, term)) return false;
  return true;
}

/**
 * The position of the first granted part that does not cover the question, or -1 if all do.
 * Every answer about wildcard permissions comes from here.
 */
export function firstMismatch(granted: readonly Part[], asked: readonly Part[]): number {
  for (let position = 0; position < granted.length; position++) {
    if (!coversPart(granted[position]!, asked[position] ?? ANY)) return position;
  }
  return -1;
}

export function formatPart(part: Part): string {
  return part === ANY ? '*' : part.map((term) => term.text).join(',');
}
