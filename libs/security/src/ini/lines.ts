/** Java's line ends. */
export const LINE_END = /\r\n|[\n\r\u0085\u2028\u2029]/;
const NO_BREAK_SPACES = /[\u00a0\u2007\u202f]/g;

/** Drops control characters as Java does, and Unicode spaces and byte-order marks as well. */
export function trim(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && isBlank(text[start]!)) start++;
  while (end > start && isBlank(text[end - 1]!)) end--;
  return text.slice(start, end);
}

function isBlank(char: string): boolean {
  return char <= ' ' || (char > '~' && /[\s\u200b]/.test(char));
}

/** The trimmed lines that are neither empty nor comments, each with its number. */
export function* contentLines(text: string): Generator<[text: string, line: number]> {
  let line = 0;
  for (const raw of text.normalize().replace(NO_BREAK_SPACES, ' ').split(LINE_END)) {
    line++;
    const content = trim(raw);
    if (content !== '' && content[0] !== '#' && content[0] !== ';') yield [content, line];
  }
}

/** The name in `[name]`. */
export function sectionName(text: string): string | undefined {
  return text.startsWith('[') && text.endsWith(']') ? trim(text.slice(1, -1)) : undefined;
}
