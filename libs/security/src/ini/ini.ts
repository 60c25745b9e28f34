import { ConfigurationException } from '../errors/index.js';
import type { ConfigurationWarning } from './configuration-warning.js';
import { decodeText, type DecodedText } from './decode.js';
import { readNpmDialect } from './npm-dialect.js';
import { MAX_SIZE, readResource, TOO_LARGE } from './resource.js';
import { SectionCollector, type IniEntry } from './section-collector.js';
import { readShiroDialect } from './shiro-dialect.js';

/** `'npm'` is the dialect of the `ini` package, with inline comments and quoted values. */
export type IniDialect = 'shiro' | 'npm';

/** How to read a file. */
export interface IniFileOptions {
  /** A legacy code page, such as `'gbk'`. UTF-8 and UTF-16 need none. */
  encoding?: string | undefined;
  /** Default `'shiro'`. */
  dialect?: IniDialect | undefined;
}

/** The sections of an INI file, as text. */
export class Ini {
  /** Sections and their entries, in file order. Entries above any header are in the section `''`. */
  readonly sections: ReadonlyMap<string, ReadonlyMap<string, string>>;
  /** Lines that probably do not mean what their author meant. */
  readonly warnings: readonly ConfigurationWarning[];
  /** @internal The same entries with their line numbers. */
  readonly source: SectionCollector;

  private constructor(source: SectionCollector) {
    const values = (entries: Map<string, IniEntry>): Map<string, string> =>
      new Map(Array.from(entries, ([key, { value }]) => [key, value]));
    this.sections = new Map(Array.from(source.sections, ([name, all]) => [name, values(all)]));
    this.warnings = source.warnings;
    this.source = source;
  }

  /** Reads text. Throws a `ConfigurationException` with the line of the first mistake. */
  static parse(text: string, options: Pick<IniFileOptions, 'dialect'> = {}): Ini {
    if (typeof text !== 'string') {
      throw new ConfigurationException('Ini.parse takes text. For a file, use Ini.fromFile(path).');
    }
    if (text.length > MAX_SIZE) throw new ConfigurationException(TOO_LARGE);
    return new Ini(valid(collect({ text }, options.dialect)));
  }

  /** Reads a plain, `file:` or `classpath:` path of at most 64 MB. */
  static async fromFile(path: string, options: IniFileOptions = {}): Promise<Ini> {
    return new Ini(valid(collectFile(path, options)));
  }
}

/** Reads on after a mistake: the result's `errors` are for the caller to report. */
export function collectFile(path: string, { encoding, dialect }: IniFileOptions): SectionCollector {
  const { bytes, file } = readResource(path);
  return collect(decodeText(bytes, encoding, file), dialect, file);
}

/** Throws the first mistake. */
export function valid(source: SectionCollector): SectionCollector {
  if (source.errors[0] !== undefined) throw source.errors[0];
  return source;
}

function collect(decoded: DecodedText, dialect = 'shiro', file?: string): SectionCollector {
  if (dialect !== 'shiro' && dialect !== 'npm') {
    throw new ConfigurationException(`The INI dialect is 'shiro' or 'npm'.`);
  }
  const collector = new SectionCollector(file, decoded.undecodable);
  (dialect === 'npm' ? readNpmDialect : readShiroDialect)(decoded.text, collector);
  return collector;
}
