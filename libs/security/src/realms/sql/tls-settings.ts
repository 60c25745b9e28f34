import { ConfigurationException } from '../../errors/index.js';
import { quote } from '../../support/text.js';
import { readPem } from '../settings.js';
import type { SslMode, TlsFiles } from './database.js';
import type { JdbcUrl } from './jdbc-url.js';

/** The words of PostgreSQL's, MySQL's and MariaDB's JDBC drivers. */
const MODES = new Map<string, SslMode>([
  ['disable', 'disable'],
  ['disabled', 'disable'],
  ['allow', 'prefer'],
  ['prefer', 'prefer'],
  ['preferred', 'prefer'],
  ['require', 'require'],
  ['required', 'require'],
  ['trust', 'require'],
  ['verify-ca', 'verify-ca'],
  ['verify-full', 'verify-full'],
  ['verify-identity', 'verify-full'],
]);

const ABOUT_TLS = /ssl|tls|keystore|truststore|certificate|channelbinding|gssenc/i;

/** A data source's own TLS properties, which win over its URL. */
export interface TlsProperties {
  readonly ssl: boolean | undefined;
  readonly sslMode: string | undefined;
  readonly sslRootCert: string | undefined;
}

function namedMode(name: string): SslMode {
  const mode = MODES.get(name.toLowerCase().replace('_', '-'));
  if (mode !== undefined) return mode;
  throw new ConfigurationException(
    `"sslMode" must be disable, prefer, require, verify-ca or verify-full, not ${quote(name)}`,
  );
}

/** What the older switches ask for. */
function switchedMode({ scheme, parameters }: JdbcUrl, ssl?: boolean): SslMode | undefined {
  const inUrl = parameters.takeFlag('ssl');
  const useSsl = parameters.takeFlag('useSSL');
  const required = parameters.takeFlag('requireSSL');
  const verify = parameters.takeFlag('verifyServerCertificate');
  const anyHost = parameters.takeFlag('disableSslHostnameVerification');
  let trusting = parameters.takeFlag('trustServerCertificate') || verify === false;
  const factory = parameters.take('sslfactory');
  if (factory?.endsWith('.NonValidatingFactory')) trusting = true;
  else if (factory !== undefined && !/\.(LibPQ|DefaultJavaSSL)Factory$/.test(factory)) {
    refuse('sslfactory');
  }
  const on = ssl ?? inUrl ?? useSsl ?? (required || verify || undefined);
  if (on !== true) return on === false ? 'disable' : undefined;
  if (trusting) return 'require';
  // MySQL's `useSSL` verifies nothing unless asked; PostgreSQL's and MariaDB's switches verify all.
  if (!(ssl ?? inUrl) && scheme === 'mysql') return verify ? 'verify-ca' : 'require';
  return anyHost ? 'verify-ca' : 'verify-full';
}

function refuse(parameter: string): never {
  const fix = parameter.startsWith('amp;')
    ? 'Write "&" for "&amp;"'
    : 'Set TLS with sslmode, and with sslrootcert, sslcert and sslkey as PEM files';
  throw new ConfigurationException(`The parameter ${quote(parameter)} cannot be honoured. ${fix}`);
}

/** Takes the TLS parameters out of the URL, and refuses any that it cannot honour. */
export function tlsSettingsOf(
  own: TlsProperties,
  url: JdbcUrl,
): { sslMode: SslMode; tls: TlsFiles } {
  const { parameters } = url;
  const pem = (name: string, source = parameters.take(name)): string | undefined =>
    source === undefined ? undefined : readPem(name, source);
  const rootInUrl = parameters.take('sslrootcert') ?? parameters.take('serverSslCert');
  const tls = {
    ca: pem('sslRootCert', own.sslRootCert ?? rootInUrl),
    cert: pem('sslcert'),
    key: pem('sslkey'),
    passphrase: parameters.take('sslpassword'),
  };
  const modeInUrl = parameters.take('sslmode');
  const name = own.sslMode ?? modeInUrl;
  const switched = switchedMode(url, own.ssl);
  const unknown = parameters.unread.find((it) => ABOUT_TLS.test(it));
  if (unknown !== undefined) refuse(unknown);
  const mode = name === undefined ? switched : namedMode(name);
  if (own.ssl === true && (mode === 'disable' || mode === 'prefer')) {
    throw new ConfigurationException(
      `"ssl" is true, but the SSL mode is ${mode}. Remove one of them`,
    );
  }
  // Whoever names an authority expects it to be checked.
  if (tls.ca !== undefined && mode === undefined) return { sslMode: 'verify-full', tls };
  if (tls.ca !== undefined && mode === 'require') return { sslMode: 'verify-ca', tls };
  return { sslMode: mode ?? 'prefer', tls };
}
