import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { AntPattern } from '../../libs/security/src/web/paths/ant-pattern.js';
import { covers, overlap } from '../../libs/security/src/web/paths/glob.js';
import { PatternIndex } from '../../libs/security/src/web/paths/pattern-index.js';
import { readingsOf } from '../../libs/security/src/web/paths/request-path.js';
import { conformanceRows } from '../support/shared.js';

const rows = conformanceRows('paths');
const readingOf = (path: string) => readingsOf(path)[0];
const matches = (pattern: string, path: string) =>
  new AntPattern(pattern).matchesExactly(readingOf(path).exact);

describe('Ant patterns', () => {
  it("give Shiro's answer for every recorded row", () => {
    expect(rows.length).toBeGreaterThan(800);
    expect(rows.filter((row) => matches(row.pattern, row.path) !== row.matches)).toEqual([]);
  });

  it('are all found through the index, in order', () => {
    const patterns = rows.map(({ pattern }) => new AntPattern(pattern));
    const index = new PatternIndex(patterns);
    for (const { path } of rows) {
      const { loose } = readingOf(path);
      const fits = (position: number) => patterns[position].matchesLoosely(loose);
      expect(index.candidates(loose).filter(fits)).toEqual([...patterns.keys()].filter(fits));
    }
  });

  it.each(['/api/rN/**', '/**/rN', '/*/rN/*', '/**/*.rN', '/api/rN-*'])(
    'leave few of 1,000 rules like %s to try',
    (shape) => {
      const texts = Array.from({ length: 1000 }, (_, at) => shape.replace('N', String(at)));
      const index = new PatternIndex(texts.map((it) => new AntPattern(it)));
      expect(index.candidates(['api', 'r777', 'x.r777']).length).toBeLessThanOrEqual(1);
    },
  );

  it('finish on a path that would make a backtracking matcher run for years', () => {
    expect(matches('/**/a/**/a/**/a/**/a/**/a/**/b', '/a'.repeat(8000))).toBe(false);
    expect(matches('/*a*a*a*a*a*a*b', `/${'a'.repeat(16_000)}`)).toBe(false);
  });

  it('cover and overlap one another as their paths say', () => {
    const joined = (...parts: string[]) =>
      fc
        .array(fc.constantFrom(...parts), { minLength: 1, maxLength: 3 })
        .map((it) => `/${it.join('/')}`);
    const pattern = joined('a', 'ab', '*', '**', '?', 'a*', '*b', '?*');
    const property = fc.property(
      pattern,
      pattern,
      joined('a', 'b', 'ab', 'abb'),
      (one, other, path) => {
        const [first, second] = [new AntPattern(one).exact, new AntPattern(other).exact];
        if (!matches(other, path)) return;
        if (covers(first, second)) expect(matches(one, path)).toBe(true);
        if (matches(one, path)) expect(overlap(first, second)).toBe(true);
      },
    );
    fc.assert(property, { seed: 4, numRuns: 5000 });
  });
});
