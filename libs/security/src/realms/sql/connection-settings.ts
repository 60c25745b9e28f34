import { ConfigurationException } from '../../errors/index.js';
import { checkRange } from '../settings.js';
import type { ConnectionSettings, Dialect } from './database.js';
import { parseJdbcUrl, UrlParameters } from './jdbc-url.js';
import { tlsSettingsOf, type TlsProperties } from './tls-settings.js';

const DEFAULT_PORTS: Record<Dialect, number> = { postgres: 5432, mysql: 3306 };

interface DataSourceProperties extends TlsProperties {
  readonly url: string | undefined;
  readonly driverClassName: string | undefined;
  readonly serverName: string | undefined;
  readonly portNumber: number | undefined;
  readonly databaseName: string | undefined;
  readonly user: string | undefined;
  readonly password: string | undefined;
  readonly maxPoolSize: number;
}

function dialectOfDriver(name: string): Dialect {
  if (/postgres|^pg$/i.test(name)) return 'postgres';
  if (/mysql|mariadb/i.test(name)) return 'mysql';
  throw new ConfigurationException(
    'The driver must be PostgreSQL\'s, MySQL\'s or MariaDB\'s. For another database, set "dataSource" to an object with a "query" method',
  );
}

/** Merges a data source's properties with its URL, and checks them. The properties win. */
export function connectionSettingsOf(
  source: DataSourceProperties,
  moreParameters: Iterable<[string, string]> = [],
): ConnectionSettings {
  const url =
    source.url === undefined ? { parameters: new UrlParameters() } : parseJdbcUrl(source.url);
  const driver =
    source.driverClassName === undefined ? undefined : dialectOfDriver(source.driverClassName);
  const dialect = url.dialect ?? driver;
  if (dialect === undefined) {
    throw new ConfigurationException(
      'A data source needs a "url", such as jdbc:postgresql://localhost:5432/shop',
    );
  }
  if (driver !== undefined && driver !== dialect) {
    throw new ConfigurationException('The driver and the URL are for different databases');
  }
  // To Java's data sources, port 0 is the default port.
  const port = source.portNumber || (url.port ?? DEFAULT_PORTS[dialect]);
  checkRange('portNumber', port, 1, 65_535);
  checkRange('maxPoolSize', source.maxPoolSize, 1, 10_000);
  const { parameters } = url;
  parameters.add(moreParameters);
  const [user, password] = [parameters.take('user'), parameters.take('password')];
  const isPostgres = dialect === 'postgres';
  return {
    dialect,
    host: source.serverName ?? url.host ?? 'localhost',
    port,
    database: source.databaseName ?? url.database,
    user: source.user ?? user ?? url.user,
    password: source.password ?? password ?? url.password,
    poolSize: source.maxPoolSize,
    schema: isPostgres ? parameters.take('currentSchema') : undefined,
    applicationName: isPostgres ? parameters.take('ApplicationName') : undefined,
    allowPublicKeyRetrieval: !isPostgres && parameters.takeFlag('allowPublicKeyRetrieval') === true,
    ...tlsSettingsOf(source, url),
    // A name with no value may be the rest of a password that holds "&".
    ignored: parameters.unread.map((name) => (parameters.take(name) ? name : '***')),
  };
}
