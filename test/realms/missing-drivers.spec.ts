import { describe, expect, it, jest } from '@jest/globals';
import { DefaultLdapRealm, JdbcRealm, JwtRealm } from 'nestjs-shiro';
import { refusal } from '../config/harness.js';

describe('a realm whose driver is not installed', () => {
  it.each([
    ['pg', 'pg', new JdbcRealm({ dataSource: 'postgres://127.0.0.1/shop' })],
    ['mysql2', 'mysql2/promise', new JdbcRealm({ dataSource: 'mysql://127.0.0.1/shop' })],
    ['ldapts', 'ldapts', new DefaultLdapRealm({ url: 'ldap://127.0.0.1' })],
    ['jose', 'jose', new JwtRealm({ secret: 'x'.repeat(32) })],
  ])('stops start-up with the line that installs %s', async (name, entry, realm) => {
    jest.unstable_mockModule(entry, () => {
      throw Object.assign(new Error(`Cannot find package '${name}'`), {
        code: 'ERR_MODULE_NOT_FOUND',
      });
    });
    expect((await refusal('', { realms: [realm] })).message).toContain(`npm install ${name}`);
  });
});
