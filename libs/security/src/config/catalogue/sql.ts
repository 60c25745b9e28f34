import { DefaultCredentialsMatcher } from '../../authentication/matchers/default-credentials-matcher.js';
import { ConfigurationException } from '../../errors/index.js';
import { JdbcRealm, SALT_STYLES } from '../../realms/sql/jdbc-realm.js';
import { parseJdbcUrl } from '../../realms/sql/jdbc-url.js';
import { SqlDataSource } from '../../realms/sql/sql-data-source.js';
import type { Setup } from '../setup.js';
import { classSpec, shiro, type CatalogueArea, type ClassSpec, type PropertySpec } from './area.js';
import { supplied } from './supplied.js';

/** Knobs of Druid, c3p0, BoneCP, HikariCP, DBCP and the drivers' own pools. */
const TUNING = `
  acquireIncrement acquireRetryAttempts acquireRetryDelay autoCommit autoReconnect
  breakAfterAcquireFailure characterEncoding checkoutTimeout connectionTestQuery
  connectionTestStatement connectionTimeout dataSourceName dbType defaultAutoCommit filters
  idleConnectionTestPeriod idleConnectionTestPeriodInMinutes idleMaxAge idleMaxAgeInMinutes
  idleTimeout initialConnections initialPoolSize initialSize keepAlive logAbandoned loginTimeout
  maxConnectionAge maxConnectionsPerPartition maxIdle maxIdleTime maxLifetime
  maxOpenPreparedStatements maxPoolPreparedStatementPerConnectionSize maxStatements
  maxStatementsPerConnection maxWait maxWaitMillis minConnectionsPerPartition
  minEvictableIdleTimeMillis minIdle minimumIdle minPoolSize name numHelperThreads partitionCount
  poolName poolPreparedStatements preferredTestQuery releaseHelperThreads removeAbandoned
  removeAbandonedTimeout serverTimezone statementsCacheSize testConnectionOnCheckin
  testConnectionOnCheckout testOnBorrow testOnReturn testWhileIdle timeBetweenEvictionRunsMillis
  useUnicode
  validationQuery validationQueryTimeout`;

const NO_JNDI =
  'There is no JNDI here. Define a SqlDataSource with a "url", or pass your own pool in the option "objects".';

/** The same spec under each of the names, which are separated by white space. */
function each(names: string, spec: PropertySpec): Record<string, PropertySpec> {
  return Object.fromEntries(
    names
      .trim()
      .split(/\s+/)
      .map((name) => [name, spec]),
  );
}

/** Drivers take these as properties too, for data sources that have no URL. */
function urlParameter(name: string, type: 'string' | 'boolean'): PropertySpec<SqlDataSource> {
  return {
    type,
    set: (source, value: string | boolean) => source.setParameter(name, String(value)),
  };
}

function withDriver(driverClassName: string, ...names: string[]): ClassSpec {
  return { names, create: () => new SqlDataSource({ driverClassName }) };
}

function checkDataSource(value: unknown): void {
  if (typeof value === 'string') parseJdbcUrl(value);
  else if (typeof (value as { query?: unknown }).query !== 'function') {
    throw new ConfigurationException(
      'expected a data source, a database URL, or an object with a "query" method.',
    );
  }
}

const classes = [
  classSpec({
    names: shiro('realm.jdbc.JdbcRealm'),
    type: JdbcRealm,
    properties: {
      dataSource: supplied('dataSource', 'any', checkDataSource),
      authenticationQuery: 'string',
      principalQuery: 'string',
      userRolesQuery: 'string',
      permissionsQuery: 'string',
      updateCredentialsQuery: 'string',
      permissionsLookupEnabled: 'boolean',
      saltStyle: { enum: SALT_STYLES },
      saltIsBase64Encoded: 'boolean',
      timeout: { type: 'integer', min: 1 },
    },
  }),
  classSpec({
    names: [
      'SqlDataSource',
      'com.alibaba.druid.pool.DruidDataSource',
      'com.mchange.v2.c3p0.ComboPooledDataSource',
      'com.jolbox.bonecp.BoneCPDataSource',
      'com.zaxxer.hikari.HikariDataSource',
      'org.apache.commons.dbcp.BasicDataSource',
      'org.apache.commons.dbcp2.BasicDataSource',
    ],
    type: SqlDataSource,
    properties: {
      url: supplied('url', 'string', parseJdbcUrl),
      driverClassName: 'string',
      serverName: 'string',
      portNumber: { type: 'integer', min: 0, max: 65_535 },
      databaseName: 'string',
      user: 'string',
      password: 'string',
      ssl: 'boolean',
      sslMode: 'string',
      sslRootCert: 'string',
      maxPoolSize: { type: 'integer', min: 1 },
      ...each('jdbcUrl URL', { alias: 'url' }),
      driverClass: { alias: 'driverClassName' },
      port: { alias: 'portNumber' },
      username: { alias: 'user' },
      useSSL: { alias: 'ssl' },
      sslmode: { alias: 'sslMode' },
      sslrootcert: { alias: 'sslRootCert' },
      ...each('maxActive maxConnections maximumPoolSize maxTotal', { alias: 'maxPoolSize' }),
      ...each(TUNING, {
        ignored:
          "Connections are opened as needed, up to maxPoolSize, and the realm's timeout bounds each wait.",
      }),
      sslfactory: urlParameter('sslfactory', 'string'),
      requireSSL: urlParameter('requireSSL', 'boolean'),
      verifyServerCertificate: urlParameter('verifyServerCertificate', 'boolean'),
      allowPublicKeyRetrieval: urlParameter('allowPublicKeyRetrieval', 'boolean'),
      currentSchema: urlParameter('currentSchema', 'string'),
      applicationName: urlParameter('applicationName', 'string'),
      connectionProperties: { refused: 'Make each a parameter of the URL.' },
    },
  }),
  withDriver(
    'mysql',
    'com.mysql.jdbc.jdbc2.optional.MysqlDataSource',
    'com.mysql.jdbc.jdbc2.optional.MysqlConnectionPoolDataSource',
    'com.mysql.cj.jdbc.MysqlDataSource',
    'com.mysql.cj.jdbc.MysqlConnectionPoolDataSource',
    'org.mariadb.jdbc.MariaDbDataSource',
  ),
  withDriver(
    'postgresql',
    'org.postgresql.ds.PGPoolingDataSource',
    'org.postgresql.ds.PGSimpleDataSource',
  ),
  { names: shiro('jndi.JndiObjectFactory'), refused: NO_JNDI },
];

function warnOfIdleSettings(setup: Setup, realm: JdbcRealm): void {
  const warn = (property: string, fix: string): void =>
    setup.report.warn(`"${property}" has no effect. ${fix}`, setup.originOf(realm, property));
  if (
    !realm.permissionsLookupEnabled &&
    realm.permissionsQuery !== new JdbcRealm().permissionsQuery
  ) {
    warn('permissionsQuery', 'Set permissionsLookupEnabled = true.');
  }
  if (
    realm.saltStyle !== 'NO_SALT' &&
    realm.credentialsMatcher.constructor === DefaultCredentialsMatcher
  ) {
    warn(
      'saltStyle',
      'Without a HashedCredentialsMatcher, a stored digest is itself the password.',
    );
  }
}

function finish(setup: Setup): void {
  for (const object of new Set([...setup.objects.values(), ...setup.manager.realms])) {
    if (object instanceof JdbcRealm && !setup.incomplete.has(object))
      warnOfIdleSettings(setup, object);
    if (!(object instanceof SqlDataSource)) continue;
    object.warnOfIgnored((reason) => setup.report.warn(reason, setup.originOf(object, 'url')));
  }
}

/** `JdbcRealm`, and the Java data sources that `SqlDataSource` stands in for. */
export const sqlArea: CatalogueArea = { classes, finish };
