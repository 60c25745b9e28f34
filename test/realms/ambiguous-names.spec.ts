import { expect, it } from '@jest/globals';
import { JdbcRealm } from 'nestjs-shiro';
import { loggedIn, managersClosedAfterEach } from '../support/managers.js';

const start = managersClosedAfterEach();

it('refuses a login for which the principalQuery finds two accounts', async () => {
  const principalQuery = 'select username from users where email = ?';
  const names = [['bob']];
  const dataSource = {
    query: async (sql: string) => (sql === principalQuery ? names : [['b-secret']]),
  };
  const { manager } = await start({ realms: [new JdbcRealm({ dataSource, principalQuery })] });
  expect((await loggedIn(manager, 'b@example.com')).getPrincipal()).toBe('bob');
  names.push(['barbara']);
  await expect(loggedIn(manager, 'b@example.com')).rejects.toMatchObject({
    code: 'AUTHENTICATION_FAILED',
  });
});
