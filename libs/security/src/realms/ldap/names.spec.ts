import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { EqualityFilter, FilterParser } from 'ldapts';
import { fillDn, fillFilter, normalizeDn } from './names.js';

const special = fc.constantFrom(...',+"\\<>;=#*()\0 {}01$&'.split(''));
const names = fc
  .string({ unit: fc.oneof(special, fc.string({ unit: 'grapheme', maxLength: 1 })), minLength: 1 })
  .filter(Boolean);

describe('LDAP names', () => {
  it('stay one value of a filter', () => {
    const property = fc.property(names, (name) => {
      const filter = FilterParser.parseString(fillFilter('(uid={0})', name, 'second'));
      expect(filter).toEqual(new EqualityFilter({ attribute: 'uid', value: name }));
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  it('stay one value of a DN', () => {
    const property = fc.property(names, (name) => {
      expect(fillDn('uid={0},dc=x', name)).toMatch(
        /^uid=(?![ #])([^,+"\\<>;=]|\\[\da-f]{2})+(?<! ),dc=x$/,
      );
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  it('are equal as DNs whatever their letter case, spaces and escapes', () => {
    const spellings = [
      'CN=Caf\\C3\\A9\\, Inc, DC=x',
      'cn=café\\2c inc,dc=x',
      'cn = "Café, Inc";dc=X',
    ];
    expect(spellings.map(normalizeDn)).toEqual(spellings.map(() => 'cn=café\\2c inc,dc=x'));
    expect(normalizeDn('cn=a\\,dc=x')).not.toBe(normalizeDn('cn=a,dc=x'));
  });
});
