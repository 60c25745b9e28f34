import { describe, expect, it } from '@jest/globals';
import { connectionSettingsOf } from './connection-settings.js';
import { SqlDataSource } from './sql-data-source.js';

const settingsOf = (url: string, more = {}) =>
  connectionSettingsOf(new SqlDataSource({ url, ...more }));

describe('a database URL', () => {
  it.each([
    [
      'jdbc:postgresql:shop',
      { dialect: 'postgres', host: 'localhost', port: 5432, database: 'shop' },
    ],
    ['jdbc:postgresql://[::1]:6000/my%20shop', { host: '::1', port: 6000, database: 'my shop' }],
    ['jdbc:mysql:///shop', { dialect: 'mysql', host: 'localhost', port: 3306, database: 'shop' }],
    [
      'jdbc:mariadb://db/?user=me&password=a#b%26c',
      { database: undefined, user: 'me', password: 'a#b&c' },
    ],
    ['postgres://me:p%40ss@db/shop', { host: 'db', user: 'me', password: 'p@ss', ignored: [] }],
  ])('is read from %s', (url, expected) => {
    expect(settingsOf(url)).toMatchObject(expected);
  });

  it("gives way to the data source's properties", () => {
    const own = { user: 'you', password: '', sslMode: 'require' };
    expect(settingsOf('mysql://me:pw@db/shop?sslMode=DISABLED', own)).toMatchObject(own);
  });

  it.each([
    ['postgresql://db?ssl', 'verify-full'],
    ['postgresql://db?ssl=true&sslmode=require', 'require'],
    ['postgresql://db?ssl=true&sslfactory=org.postgresql.ssl.NonValidatingFactory', 'require'],
    ['mysql://db?requireSSL=true', 'require'],
    ['mysql://db?useSSL=true&verifyServerCertificate=false', 'require'],
    ['mysql://db?sslMode=VERIFY_CA&useSSL=false', 'verify-ca'],
    ['mariadb://db?useSsl=true', 'verify-full'],
    ['mariadb://db?useSsl=true&disableSslHostnameVerification=true', 'verify-ca'],
    ['mariadb://db?sslMode=trust', 'require'],
  ])('with %s means the SSL mode %s', (url, sslMode) => {
    expect(settingsOf(`jdbc:${url}`).sslMode).toBe(sslMode);
  });

  it('is fully verified once an authority is named', () => {
    const sslRootCert = '-----BEGIN CERTIFICATE-----';
    expect(settingsOf('jdbc:postgresql://db', { sslRootCert }).sslMode).toBe('verify-full');
  });

  it('may not fall back to plain text where "ssl" is true', () => {
    expect(() => settingsOf('jdbc:postgresql://db?sslmode=prefer', { ssl: true })).toThrow(
      'Remove one',
    );
  });
});
