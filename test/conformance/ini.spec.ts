import { describe, expect, it } from '@jest/globals';
import { ConfigurationException, Ini } from 'nestjs-shiro';
import { conformanceRows } from '../support/shared.js';

function sectionsOf(text: string) {
  try {
    return Array.from(Ini.parse(text).sections, ([name, entries]) => [name, [...entries]]);
  } catch (error) {
    if (error instanceof ConfigurationException) return 'error';
    throw error;
  }
}

describe('INI texts recorded from Shiro', () => {
  it('give the same sections in the same order, or are refused', () => {
    const rows = conformanceRows('ini');
    expect(rows).toHaveLength(381);
    for (const row of rows) expect({ text: row.text, sections: sectionsOf(row.text) }).toEqual(row);
  });
});
