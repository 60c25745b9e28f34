import { existsSync } from 'node:fs';
import { ConfigurationException } from '../errors/index.js';
import { collectFile, Ini } from '../ini/ini.js';
import type { ProblemReport } from '../ini/problem-report.js';
import { placesOf } from '../ini/resource.js';
import { KNOWN_SECTIONS, type IniEntry, type SectionCollector } from '../ini/section-collector.js';
import { quote } from '../support/text.js';
import { suggestion } from './nearest.js';
import type { SecurityOptions } from './options.js';

export const DEFAULT_FILE = 'shiro.ini';

/** Whether the options leave the accounts to a file that they do not name. */
export function wantsDefaultFile({ ini, users, roles, realms }: SecurityOptions): boolean {
  return [ini, users, roles, realms].every((option) => option === undefined);
}

/** Reads the files of the `ini` option, in order. */
export function readSources(options: SecurityOptions, report: ProblemReport): SectionCollector[] {
  const found = wantsDefaultFile(options) && placesOf(DEFAULT_FILE).some((it) => existsSync(it));
  const given: unknown[] = [
    options.ini === undefined ? (found ? DEFAULT_FILE : []) : options.ini,
  ].flat();
  return given.map((each) => {
    if (!(each instanceof Ini) && (typeof each !== 'string' || each === '')) {
      throw new ConfigurationException('The option "ini" takes a path, an Ini, or a list of them.');
    }
    if (typeof each === 'string' && each.includes('\n')) {
      throw new ConfigurationException(
        'The option "ini" takes a path. For text, pass Ini.parse(text).',
      );
    }
    const { iniEncoding: encoding, iniDialect: dialect } = options;
    const source = each instanceof Ini ? each.source : collectFile(each, { encoding, dialect });
    report.include(source);
    warnOfIgnoredSections(source, report);
    return source;
  });
}

/** One file's entries of a section. Those above any header stand in for a missing `[main]`. */
export function entriesOf({ sections }: SectionCollector, name: string): Iterable<IniEntry> {
  return (sections.get(name) ?? (name === 'main' ? sections.get('') : undefined))?.values() ?? [];
}

function warnOfIgnoredSections(
  { sections, headers, file }: SectionCollector,
  report: ProblemReport,
): void {
  for (const [name, [first]] of sections) {
    if (name === '' && sections.has('main')) {
      report.warn('Entries above the first section are ignored. Move them to [main].', first![1]);
    } else if (name !== '' && !KNOWN_SECTIONS.includes(name)) {
      const reason = `The section ${quote(name)} is ignored.${suggestion(name, KNOWN_SECTIONS)}`;
      report.warn(reason, { file, line: headers.get(name) });
    }
  }
}
