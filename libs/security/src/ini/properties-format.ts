import { isUtf8 } from 'node:buffer';
import { decodeText } from './decode.js';
import { SectionCollector } from './section-collector.js';

const ENTRY = /^((?:\\.|[^\s:=\\])*)\s*[:=]?\s*(.*)$/s;
const ESCAPES: Record<string, string> = { t: '\t', n: '\n', r: '\r', f: '\f' };

/** Reads a Java `.properties` file into the section `''`. What is not Unicode is Latin-1, as in Java. */
export function readProperties(bytes: Buffer, file: string): SectionCollector {
  const encoding = isUtf8(bytes) || bytes.includes(0) ? undefined : 'latin1';
  const lines = decodeText(bytes, encoding, file).text.split(/\r\n|[\r\n]/);
  const collector = new SectionCollector(file);
  for (let index = 0; index < lines.length; index++) {
    const line = index + 1;
    const parts = [lines[index]!.trimStart()];
    if (/^(?:[#!]|$)/.test(parts[0]!)) continue;
    while (parts.at(-1)!.replaceAll('\\\\', '').endsWith('\\')) {
      parts.push(parts.pop()!.slice(0, -1), lines[++index]?.trimStart() ?? '');
    }
    const [, key, value] = ENTRY.exec(parts.join(''))!;
    if (key === parts.join('')) collector.failWithoutValue(key, line);
    else collector.add(unescaped(key!), unescaped(value!).trim(), line);
  }
  return collector;
}

function unescaped(text: string): string {
  const replace = (_: string, code: string): string =>
    code.length > 1 ? String.fromCharCode(parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code);
  return text.replace(/\\(u[\da-fA-F]{4}|.)/gs, replace).normalize();
}
