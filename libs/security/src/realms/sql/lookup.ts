import type { Dialect, Row, RunQuery } from './database.js';
import { countPlaceholders } from './placeholders.js';

/** MySQL's errors for text that a column's character set cannot hold. */
const MYSQL_CHARSET_ERRORS = new Set<unknown>([1267, 1270, 1271, 3854, 3988]);

export const isAscii = (text: string): boolean => /^[ -~]*$/.test(text);

/** Whether the database refused the value itself, as an emoji for Latin-1 or a word for a number. */
function cannotHold(value: string, error: unknown): boolean {
  const { code, errno, where } = Object(error) as Record<string, unknown>;
  if (!isAscii(value) && (code === '22P05' || MYSQL_CHARSET_ERRORS.has(errno))) return true;
  // PostgreSQL's class 22 is "data exception", and its context names the parameter at fault.
  return typeof code === 'string' && code.startsWith('22') && /\$\d/.test(String(where));
}

/** Binds the value to every placeholder. A value that no row could hold finds none, and is no outage. */
export async function lookUp(
  { run, dialect }: { run: RunQuery; dialect: Dialect | undefined },
  sql: string,
  value: string,
  signal: AbortSignal,
): Promise<Row[]> {
  if (value.includes('\0')) return [];
  try {
    return await run(sql, Array<string>(countPlaceholders(sql, dialect)).fill(value), signal);
  } catch (error) {
    if (cannotHold(value, error)) return [];
    throw error;
  }
}
