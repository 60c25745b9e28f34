import { describe, expect, it } from '@jest/globals';
import { countPlaceholders, numberPlaceholders } from './placeholders.js';

describe('placeholders', () => {
  it.each([
    ['a = ? and b = ?', 'a = $1 and b = $2'],
    [`'it''s?' "who?" ? -- no?\n? /* ? */`, `'it''s?' "who?" $1 -- no?\n$2 /* ? */`],
    [String.raw`'\' ? E'\'?' ?`, String.raw`'\' $1 E'\'?' $2`],
    ['$x$ ? $$ $x$ ? a$b$ ? $$?$$', '$x$ ? $$ $x$ $1 a$b$ $2 $$?$$'],
    ['tags ?? ?', 'tags ? $1'],
  ])('are numbered for PostgreSQL in %j', (sql, numbered) => {
    expect(numberPlaceholders(sql)).toBe(numbered);
  });

  it.each([
    ['a = $1 or b = $1', 'postgres', 1],
    ["a #> '{x}' = ?", 'postgres', 1],
    ["`a?` = 'it\\'s?' and b = ? # c?", 'mysql', 1],
    ["tags ?? 'x' and a = ?", undefined, 1],
    ['a = $1 and b = $2', undefined, 2],
  ] as const)('are counted in %j', (sql, dialect, count) => {
    expect(countPlaceholders(sql, dialect)).toBe(count);
  });
});
