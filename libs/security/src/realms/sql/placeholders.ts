import type { Dialect } from './database.js';

/** Placeholders, and the strings, quoted names and comments in which a `?` is only text. */
const TOKENS: Record<Dialect, RegExp> = {
  postgres:
    /\b[eE]'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|--[^\n]*|\/\*.*?\*\/|(?<![\w$])(?:(\$(?:[A-Za-z_]\w*)?\$).*?\1|\$\d+)|\?\??/gs,
  mysql: /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`|(?:--\s|#)[^\n]*|\/\*.*?\*\/|\?/gs,
};

/** Writes `$1`, `$2` for `?`. As in PostgreSQL's JDBC driver, `??` stands for the operator `?`. */
export function numberPlaceholders(sql: string): string {
  let count = 0;
  return sql.replace(TOKENS.postgres, (token) => {
    if (token === '?') return `$${++count}`;
    return token === '??' ? '?' : token;
  });
}

/** How many values the query takes. Without a dialect, the higher of the two readings. */
export function countPlaceholders(sql: string, dialect?: Dialect): number {
  if (dialect === undefined) {
    const postgres = countPlaceholders(sql, 'postgres');
    return postgres > 0 && sql.includes('??')
      ? postgres
      : Math.max(postgres, countPlaceholders(sql, 'mysql'));
  }
  const tokens = sql.match(TOKENS[dialect]) ?? [];
  const numbers = tokens.filter((it) => /^\$\d+$/.test(it)).map((it) => Number(it.slice(1)));
  return Math.max(tokens.filter((it) => it === '?').length, ...numbers);
}
