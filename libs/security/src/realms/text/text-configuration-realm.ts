import type { SourceLocation } from '../../errors/index.js';
import { contentLines } from '../../ini/lines.js';
import { ProblemReport } from '../../ini/problem-report.js';
import type { IniEntry } from '../../ini/section-collector.js';
import type { Awaitable } from '../../support/awaitable.js';
import { define } from './definitions.js';
import { SimpleAccountRealm } from './simple-account-realm.js';

/** Where `[main]` set a property of the realm. */
export type PropertyLocator = (property: string) => SourceLocation;

/** Users and roles from two pieces of text, with one `name = ...` a line. */
export class TextConfigurationRealm extends SimpleAccountRealm {
  /** Lines of `name = password, role, role`. */
  userDefinitions: string | undefined;
  /** Lines of `name = permission, permission`. */
  roleDefinitions: string | undefined;
  #loaded = false;

  /** Reads the definitions. */
  override init(): Awaitable<void> {
    this.load(new ProblemReport(), () => ({}));
  }

  /** @internal Configuration calls this before `init`, to report mistakes with their lines. */
  load(report: ProblemReport, locate: PropertyLocator): void {
    if (this.#loaded) return;
    this.#loaded = true;
    this.read(report, locate);
  }

  /** @internal */
  protected read(report: ProblemReport, locate: PropertyLocator): void {
    const entriesOf = (property: 'userDefinitions' | 'roleDefinitions'): IniEntry[] => {
      const at = locate(property);
      return [...contentLines(this[property] ?? '')].flatMap(([text]) => {
        const separator = text.indexOf('=');
        const [key, value] = [text.slice(0, separator).trim(), text.slice(separator + 1).trim()];
        if (separator > 0 && value !== '') return [{ key, value, file: at.file, line: at.line }];
        report.fail(`Each line of ${property} must be "name = value".`, at);
        return [];
      });
    };
    define(
      this,
      { users: entriesOf('userDefinitions'), roles: entriesOf('roleDefinitions') },
      report,
    );
  }
}
