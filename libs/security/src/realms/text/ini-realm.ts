import { collectFile, type Ini, type IniFileOptions } from '../../ini/ini.js';
import type { ProblemReport } from '../../ini/problem-report.js';
import { define } from './definitions.js';
import { TextConfigurationRealm, type PropertyLocator } from './text-configuration-realm.js';

/** Users and roles from the `[users]` and `[roles]` of an INI file. */
export class IniRealm extends TextConfigurationRealm {
  /** A plain, `file:` or `classpath:` path, read at start-up. */
  resourcePath: string | undefined;
  /** @internal */
  fileOptions: IniFileOptions = {};
  readonly #ini: Ini | undefined;

  /** Takes an `Ini`, or the `resourcePath`. */
  constructor(source?: Ini | string) {
    super();
    if (typeof source === 'string') this.resourcePath = source;
    else this.#ini = source;
  }

  /** @internal */
  protected override read(report: ProblemReport, locate: PropertyLocator): void {
    const path = this.resourcePath;
    const filled = this.#ini !== undefined || this.accounts.size + this.roles.size > 0;
    super.read(report, locate);
    const sources = this.#ini === undefined ? [] : [this.#ini.source];
    if (path !== undefined && filled) {
      const reason = 'The resourcePath is not read, because this realm has users or roles already.';
      report.warn(`${reason} Define a second IniRealm for it.`, locate('resourcePath'));
    } else if (path !== undefined) {
      report.attempt(locate('resourcePath'), () => {
        sources.push(collectFile(path, this.fileOptions));
      });
    } else if (sources.length + this.accounts.size + this.roles.size === 0) {
      report.fail('An IniRealm needs a resourcePath.', locate('resourcePath'));
    }
    for (const source of sources) {
      report.include(source);
      const [users, roles] = [source.sections.get('users'), source.sections.get('roles')];
      if (!users && !roles) report.warn('There are no [users] or [roles].', { file: source.file });
      define(this, { users: users?.values() ?? [], roles: roles?.values() ?? [] }, report);
    }
  }
}
