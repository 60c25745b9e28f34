import { ConfigurationException } from '../../errors/index.js';
import { applyOptions, checkRange, DEFAULT_TIMEOUT, readPem, type Settings } from '../settings.js';
import { parseLdapUrls } from './ldap-url.js';

/** How to reach a directory. */
export type LdapConnectionOptions = Settings<
  JndiLdapContextFactory,
  'url' | 'systemUsername' | 'systemPassword' | 'startTls' | 'caCertificate' | 'timeout'
>;

/** An LDAP realm's connection settings, under Shiro's name for them. */
export class JndiLdapContextFactory {
  /** `ldap://` or `ldaps://`. Several, with spaces between them, are tried in turn. */
  url: string | undefined;
  /** The account that searches for users and groups. */
  systemUsername: string | undefined;
  /** Its password. */
  systemPassword: string | undefined;
  /** Upgrades `ldap://` to TLS before anything else is sent, or fails. */
  startTls: boolean = false;
  /** The authority to trust instead of Node's list: PEM text, or a path. */
  caCertificate: string | undefined;
  /** Milliseconds that a login or lookup may take before it is a 503. */
  timeout: number = DEFAULT_TIMEOUT;

  constructor(options: LdapConnectionOptions = {}) {
    applyOptions(options, this);
  }

  /** @internal Called by the realm, so that a mistake is reported once. */
  check(): void {
    const servers = parseLdapUrls(this.url);
    checkRange('timeout', this.timeout, 1);
    if (!this.systemUsername !== !this.systemPassword) {
      throw new ConfigurationException(
        'Set both "systemUsername" and "systemPassword", or neither: a bind with only one is anonymous',
      );
    }
    if (this.caCertificate == null) return;
    readPem('caCertificate', this.caCertificate);
    if (!this.startTls && servers.some(({ secure }) => !secure)) {
      throw new ConfigurationException(
        '"caCertificate" is set, but the connection has no TLS. Use an ldaps:// URL, or set "startTls" to true',
      );
    }
  }
}
