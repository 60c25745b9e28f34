import { decodeStrictly, isByteSource, type ByteSource } from '../../crypto/bytes.js';
import type { Row } from './database.js';

/** A column as text, as JDBC's `getString` gives it. Undefined for NULL. */
export function textOf(value: unknown): string | undefined {
  if (typeof value === 'string' || value == null) return value ?? undefined;
  if (isByteSource(value)) return Buffer.from(value).toString();
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  throw new TypeError('A query gave a column that is not text, a number or bytes');
}

/** As `textOf`, but a binary column stays bytes: it may hold a raw digest or salt. */
export function bytesOrTextOf(value: unknown): ByteSource | undefined {
  return isByteSource(value) ? value : textOf(value);
}

/** The distinct values of the first column, without NULLs and blanks. */
export function firstColumn(rows: readonly Row[]): string[] {
  const values = rows.map(([value]) => textOf(value) ?? '');
  return [...new Set(values)].filter((value) => value.trim() !== '');
}

/** A salt column is text up to Shiro 1.4, and Base64 after. Unless told which, try both. */
export function saltReadings(
  column: unknown,
  isBase64: boolean | undefined,
): ByteSource | ByteSource[] | undefined {
  const salt = bytesOrTextOf(column);
  if (salt === undefined || isBase64 === false) return salt;
  const text = textOf(salt)!;
  if (isBase64) return Buffer.from(text, 'base64');
  const decoded = decodeStrictly(text.trim(), 'base64');
  return decoded === undefined ? salt : [salt, decoded];
}
