import { unsafe } from 'ini';
import { contentLines, sectionName } from './lines.js';
import type { SectionCollector } from './section-collector.js';

/**
 * The `ini` package's dialect: inline comments, quoted values and `key[] = item`. The package
 * decodes each key and value; its `parse` would lose line numbers and reorder numeric keys.
 */
export function readNpmDialect(text: string, into: SectionCollector): void {
  for (const [content, line] of contentLines(text)) {
    const name = sectionName(content.startsWith('[') ? decode(content) : content);
    const separator = content.indexOf('=');
    if (name !== undefined) into.open(decode(name), line, 'continues');
    // The package reads a lone key as `true`, which in [users] would be a password.
    else if (separator < 0) into.failWithoutValue(content, line);
    else add(decode(content.slice(0, separator)), decode(content.slice(separator + 1)), line, into);
  }
}

function add(key: string, value: string, line: number, into: SectionCollector): void {
  if (!key.endsWith('[]') || key === '[]' || value === '') return into.add(key, value, line);
  const list = into.find(key.slice(0, -2));
  // An item's own commas must not split it, except between a filter's brackets.
  const item = /^[^[]*[,"]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value;
  const items = list === undefined ? item : `${list.value}, ${item}`;
  into.add(key.slice(0, -2), items, list?.line ?? line, { silently: true });
}

/** The package parses `'1.50'` as JSON, but the property's type decides what a value is. */
function decode(text: string): string {
  const decoded: unknown = unsafe(text);
  return typeof decoded === 'string' ? decoded : text.trim().slice(1, -1);
}
