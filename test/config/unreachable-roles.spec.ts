import { expect, it } from '@jest/globals';
import { start } from './harness.js';

const JWT = `[main]\njwt = JwtRealm\njwt.secret = ${'k'.repeat(32)}\n`;
const ROLES = '[roles]\neditor = doc:edit';

it("warns of roles that no user and no other realm's resolver can reach", async () => {
  expect((await start(JWT + ROLES)).warnings).toEqual([
    expect.stringMatching(/^line 5: These roles give no permissions to the users of "jwt"/),
  ]);
  expect((await start(`${JWT}jwt.rolePermissionResolver = $iniRealm\n${ROLES}`)).warnings).toEqual(
    [],
  );
  expect((await start(ROLES)).warnings).toEqual([]);
});
