import { describe, expect, it } from '@jest/globals';
import { Ini } from 'nestjs-shiro';
import { conformanceRows, describeRealIni, realIniPath, realIniRows } from '../support/shared.js';
import { replayLogin } from './recorded-login.js';

describe('logins recorded from Shiro', () => {
  it('have the same outcome, realms, roles and permissions here', async () => {
    const rows = conformanceRows('logins');
    expect(rows).toHaveLength(400);
    for (const row of rows) {
      const actual = await replayLogin({ ini: Ini.parse(row.ini) }, row);
      expect({ ...row, expect: actual }).toEqual(row);
    }
  });
});

describeRealIni('files of public projects', () => {
  it.each(['activemq.ini', 'geode.ini', 'killbill.ini', 'causeway.ini'])(
    "%s gives Shiro's answers",
    async (file) => {
      const rows = realIniRows(file);
      expect(rows.length).toBeGreaterThan(0);
      for (const row of rows) {
        expect(await replayLogin({ ini: realIniPath(file) }, row)).toEqual(row.expect);
      }
    },
  );
});
