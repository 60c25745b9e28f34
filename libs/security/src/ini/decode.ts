import { isUtf8 } from 'node:buffer';
import { ConfigurationException } from '../errors/index.js';
import { quote } from '../support/text.js';

export interface DecodedText {
  readonly text: string;
  /** Set if some bytes became U+FFFD: what to tell the user if that was outside a comment. */
  readonly undecodable?: string;
}

/** A byte-order mark wins over `encoding`. Without either, the text is UTF-8 or UTF-16. */
export function decodeText(bytes: Buffer, encoding: string | undefined, file: string): DecodedText {
  const declared = encoding === undefined ? undefined : canonicalName(encoding);
  const label = markedEncoding(bytes) ?? declared ?? unmarkedUtf16(bytes) ?? 'utf-8';
  const decoded = label === 'utf-8' ? decodeUtf8(bytes) : decodeWith(label, bytes);
  if (!decoded.text.includes('\0')) return decoded;
  throw new ConfigurationException('This is not text in UTF-8 or UTF-16. Save it as UTF-8.', {
    file,
  });
}

function canonicalName(encoding: string): string {
  try {
    return new TextDecoder(encoding).encoding;
  } catch (cause) {
    throw new ConfigurationException(
      `The iniEncoding ${quote(encoding)} is not known. Use a name such as "gbk", "shift_jis" or "windows-1252".`,
      { cause },
    );
  }
}

function markedEncoding([first, second, third]: Buffer): string | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  return first === 0xfe && second === 0xff ? 'utf-16be' : undefined;
}

/** Only UTF-16 has zero bytes, mostly in the upper half of its ASCII characters. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  let balance = 0;
  bytes.subarray(0, 4096).forEach((byte, index) => {
    if (byte === 0) balance += index % 2 === 1 ? 1 : -1;
  });
  if (Math.abs(balance) < 2 || bytes.length % 2 === 1) return undefined;
  return balance > 0 ? 'utf-16le' : 'utf-16be';
}

function decodeUtf8(bytes: Buffer): DecodedText {
  if (isUtf8(bytes)) return { text: bytes.toString() };
  return {
    // Another code page can spell these line ends by accident, in the middle of a comment.
    text: bytes.toString().replace(/[\u0085\u2028\u2029]/g, '\ufffd'),
    undecodable:
      'This line is not UTF-8. Save the file as UTF-8, or name its code page in the option ' +
      `iniEncoding, such as 'gbk' or 'windows-1252'.`,
  };
}

function decodeWith(encoding: string, bytes: Buffer): DecodedText {
  // Unless it streams, Node 20 decodes windows-1252 as Latin-1, which has no euro sign.
  const decoder = new TextDecoder(encoding);
  return {
    text: decoder.decode(bytes, { stream: true }) + decoder.decode(),
    undecodable: `This line is not valid ${encoding}. Check iniEncoding, or save the file as UTF-8.`,
  };
}
