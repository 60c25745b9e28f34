import { textOf } from './columns.js';
import { countPlaceholders } from './placeholders.js';
import type { RealmDatabase } from './realm-database.js';

interface Queries {
  readonly update: string;
  readonly read: string;
  readonly timeout: number;
}

/** Replaces a user's hash. If the column cut it short, as MySQL may do silently, the old one returns. */
export async function storeHash(
  database: RealmDatabase,
  { update, read, timeout }: Queries,
  { name, hash, previous }: { name: string; hash: string; previous: unknown },
): Promise<void> {
  const count = countPlaceholders(update, database.dialect);
  const replace = (old: unknown, fresh: unknown): Promise<void> =>
    database.write(timeout, update, [fresh, name, old].slice(0, count));
  await replace(previous, hash);
  const [row] = await database.read(timeout, (select) => select(read, name));
  const stored = textOf(row?.[0]);
  if (!stored || stored === hash || !hash.startsWith(stored)) return;
  await replace(stored, previous);
  throw Object.assign(new Error('The password column is too short'), { code: 'COLUMN_TOO_SHORT' });
}
