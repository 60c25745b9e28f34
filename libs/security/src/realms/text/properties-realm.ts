import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { defaultLogger, type SecurityLogger } from '../../errors/index.js';
import { ProblemReport } from '../../ini/problem-report.js';
import { readProperties } from '../../ini/properties-format.js';
import { readResource } from '../../ini/resource.js';
import type { IniEntry } from '../../ini/section-collector.js';
import { messageOf, quote } from '../../support/text.js';
import { define, type AccountTables } from './definitions.js';
import { TextConfigurationRealm, type PropertyLocator } from './text-configuration-realm.js';

/** Users and roles from a Java properties file, with keys such as `user.bob` and `role.admin`. */
export class PropertiesRealm extends TextConfigurationRealm {
  /** A plain, `file:` or `classpath:` path. */
  resourcePath: string = 'classpath:shiro-users.properties';
  /** How often a `file:` path is read again. 0 is never. */
  reloadIntervalSeconds: number = 10;
  /** @internal */
  logger: SecurityLogger = defaultLogger;
  /** @internal Throws if reloaded accounts have a mistake that start-up would refuse. */
  audit: ((tables: AccountTables) => void) | undefined;
  #last: { bytes: Buffer; file: string; tables: AccountTables } | undefined;
  #timer: NodeJS.Timeout | undefined;
  #lastFailure: string | undefined;

  /** Reads the file, and starts to watch a `file:` path. */
  override async init(): Promise<void> {
    await super.init();
    if (!this.resourcePath.startsWith('file:') || this.reloadIntervalSeconds <= 0) return;
    const path = resolve(this.#last!.file);
    const reload = (): void => void this.#reload(path);
    this.#timer = setInterval(reload, this.reloadIntervalSeconds * 1000).unref();
  }

  /** Stops watching. */
  override destroy(): void {
    clearInterval(this.#timer);
  }

  /** @internal */
  protected override read(report: ProblemReport, locate: PropertyLocator): void {
    super.read(report, locate);
    report.attempt(locate('resourcePath'), () => {
      const { bytes, file } = readResource(this.resourcePath);
      this.#adopt(bytes, file, tablesOf(bytes, file, report));
    });
  }

  async #reload(path: string): Promise<void> {
    try {
      const bytes = await readFile(path);
      const { file, bytes: before } = this.#last!;
      if (!bytes.equals(before)) {
        const tables = tablesOf(bytes, file, new ProblemReport());
        this.audit?.(tables);
        this.#adopt(bytes, file, tables);
      }
      this.#lastFailure = undefined;
    } catch (error) {
      if (this.#lastFailure === messageOf(error)) return;
      this.#lastFailure = messageOf(error);
      this.logger.error(`The realm ${quote(this.name)} keeps its old users: ${messageOf(error)}`);
    }
  }

  /** Replaces what the file gave last time, and leaves what came from elsewhere. */
  #adopt(bytes: Buffer, file: string, tables: AccountTables): void {
    for (const name of this.#last?.tables.accounts.keys() ?? []) this.accounts.delete(name);
    for (const name of this.#last?.tables.roles.keys() ?? []) this.roles.delete(name);
    for (const [name, account] of tables.accounts) this.addAccount(name, account);
    for (const [name, role] of tables.roles) this.roles.set(name, role);
    this.#last = { bytes, file, tables };
  }
}

function tablesOf(bytes: Buffer, file: string, report: ProblemReport): AccountTables {
  const source = readProperties(bytes, file);
  report.include(source);
  const users: IniEntry[] = [];
  const roles: IniEntry[] = [];
  for (const entry of source.sections.get('')?.values() ?? []) {
    const [, kind, key] = /^(user|role)\.(.+)$/s.exec(entry.key) ?? [];
    if (key !== undefined) (kind === 'user' ? users : roles).push({ ...entry, key });
    else report.warn('This line is ignored: keys start with "user." or "role.".', entry);
  }
  const tables: AccountTables = { accounts: new Map(), roles: new Map() };
  define(tables, { users, roles }, report);
  return tables;
}
