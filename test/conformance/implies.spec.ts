import { describe, expect, it } from '@jest/globals';
import {
  createSecurityManager,
  InvalidPermissionException,
  WildcardPermission,
  WildcardPermissionResolver,
} from 'nestjs-shiro';
import { conformanceRows } from '../support/shared.js';

const rows = conformanceRows('implies');

function answer({ granted, asked, caseSensitive }: any) {
  try {
    const parse = (text: string) => new WildcardPermission(text, { caseSensitive });
    return parse(granted).implies(parse(asked));
  } catch (error) {
    if (error instanceof InvalidPermissionException) return 'error';
    throw error;
  }
}

describe('wildcard permissions', () => {
  it("give Shiro's answer to every recorded question", () => {
    expect(rows.length).toBeGreaterThan(100);
    expect(rows.filter((row) => answer(row) !== row.implies)).toEqual([]);
  });

  it.each([false, true])('give it through a subject too (caseSensitive: %s)', async (sensitive) => {
    const manager = await createSecurityManager({
      roles: { unused: ['x'] },
      permissionResolver: new WildcardPermissionResolver({ caseSensitive: sensitive }),
    });
    const wellFormed = rows.filter(
      (it) => it.caseSensitive === sensitive && it.implies !== 'error',
    );
    const wrong = [];
    for (const row of wellFormed) {
      const subject = await manager.createSubject({ principal: 'u', permissions: [row.granted] });
      // Often enough to pass through the scan, the index and the memo.
      const answers = new Set(Array.from({ length: 40 }, () => subject.isPermitted(row.asked)));
      if (answers.size !== 1 || !answers.has(row.implies)) wrong.push(row);
    }
    await manager.close();
    expect(wellFormed.length).toBeGreaterThan(10);
    expect(wrong).toEqual([]);
  });
});
