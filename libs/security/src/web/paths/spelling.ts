// Requests with control characters are refused, so these two can stand for something else.

/** An escape that was not needed, such as `%61`. Only a wildcard is sure to match it. */
export const NEEDLESS_ESCAPE = '\u0000';
/** `%2F`, which is data to a router and a separator to a file server. */
export const ESCAPED_SLASH = '\u0001';

const PRINTABLE_ASCII = /^[ -~]*$/;

/** Throws `URIError` for an escape that is cut short or is not UTF-8. */
export function decodePath(path: string): string {
  return decodeURIComponent(path.replace(/%2f/gi, ESCAPED_SLASH));
}

/** One spelling for every letter case. It keeps the length, for the sake of `?`. */
export function foldCase(text: string): string {
  if (PRINTABLE_ASCII.test(text)) return text.toLowerCase();
  return text.replace(/[^]/gu, (char) => {
    const spellings = [char.toUpperCase().toLowerCase(), char.toLowerCase()];
    return spellings.find(({ length }) => length === char.length) ?? char;
  });
}

/** `/a/b` gives `a` and `b`; `/` gives one empty segment. */
export function segmentsOf(path: string): string[] {
  // `split` leaves compiled code for V8's runtime, which every request would pay for.
  const segments: string[] = [];
  let start = 1;
  for (let end; (end = path.indexOf('/', start)) >= 0; start = end + 1) {
    segments.push(path.slice(start, end));
  }
  segments.push(path.slice(start));
  return segments;
}
