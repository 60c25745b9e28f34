import { quote } from '../support/text.js';
import { contentLines, sectionName, trim } from './lines.js';
import type { SectionCollector } from './section-collector.js';

const KEY_END = /(?<!\\)[\s:=]/;
const VALUE_START = /[^\s:=]/;
const INLINE_COMMENT = /\s[#;]/;
const COMMENTED_HEADER = /^\[[^\]]*\]\s*[#;]/;

/** Shiro's dialect: `=`, `:` or a space after the key, `\` to continue, and only whole-line comments. */
export function readShiroDialect(text: string, into: SectionCollector): void {
  let pending = '';
  let start: number | undefined;
  const dropPending = (): void => {
    if (start === undefined) return;
    into.warn('This entry is ignored, because it ends in "\\" and no line follows.', start);
    [pending, start] = ['', undefined];
  };

  for (const [content, line] of contentLines(text)) {
    const name = sectionName(content);
    if (name !== undefined) {
      dropPending();
      into.open(name, line, 'replaces');
    } else if (isContinued(content)) {
      start ??= line;
      pending += content.slice(0, -1);
    } else {
      readEntry(pending + content, start ?? line, into);
      [pending, start] = ['', undefined];
    }
  }
  dropPending();
}

/** Backslashes in pairs are text. */
function isContinued(text: string): boolean {
  let count = 0;
  while (count < text.length - 1 && text[text.length - 1 - count] === '\\') count++;
  return count % 2 === 1;
}

function readEntry(text: string, line: number, into: SectionCollector): void {
  const keyEnd = text.search(KEY_END);
  // Shiro takes "[users] # note" for an entry, and puts the users in the section above.
  if (keyEnd < 0 || COMMENTED_HEADER.test(text)) return into.failWithoutValue(text, line);
  const written = text.slice(0, keyEnd);
  const key = trim(written.replaceAll('\\', ''));
  const rest = text.slice(keyEnd);
  const valueStart = rest.search(VALUE_START);
  const value = valueStart < 0 ? '' : rest.slice(valueStart);

  if (/\\[^\s:=]/.test(written)) {
    into.warn(`A backslash in a key is dropped, so this key is ${quote(key)}.`, line);
  }
  if (INLINE_COMMENT.test(rest)) {
    into.warn(
      `What looks like a comment is part of the value of ${quote(key)}. ` +
        `Move it to a line of its own, or set iniDialect: 'npm'.`,
      line,
    );
  }
  into.add(key, value, line);
}
