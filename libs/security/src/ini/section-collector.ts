import { ConfigurationException, type SourceLocation } from '../errors/index.js';
import { quote } from '../support/text.js';
import { ConfigurationWarning } from './configuration-warning.js';

/** One `key = value`, and where it starts. */
export interface IniEntry extends SourceLocation {
  readonly key: string;
  readonly value: string;
}

export const KNOWN_SECTIONS = ['main', 'users', 'roles', 'urls', 'filters'];

/** What both dialects read their lines into. It gives Shiro's result for repeated keys and sections. */
export class SectionCollector {
  readonly sections = new Map<string, Map<string, IniEntry>>();
  /** Entries that a later section of the same name replaced. */
  readonly lost = new Map<string, IniEntry[]>();
  /** The line of each section's header. */
  readonly headers = new Map<string, number>();
  readonly warnings: ConfigurationWarning[] = [];
  /** Every mistake, so that `check` can report them all. */
  readonly errors: ConfigurationException[] = [];
  #name = '';
  #headerLine = 1;
  #entries: Map<string, IniEntry> | undefined;

  /** `undecodable` is the complaint for an entry with U+FFFD, if decoding had to insert any. */
  constructor(
    readonly file?: string,
    private readonly undecodable?: string,
  ) {}

  /** A section counts from its first entry: an empty one replaces nothing. */
  open(name: string, line: number, repeated: 'replaces' | 'continues'): void {
    this.#isReadable(name, line);
    this.#name = KNOWN_SECTIONS.includes(name.toLowerCase()) ? name.toLowerCase() : name;
    this.#headerLine = line;
    this.#entries = repeated === 'continues' ? this.sections.get(this.#name) : undefined;
  }

  /** The entry that `key` has in the open section. */
  find(key: string): IniEntry | undefined {
    return this.#entries?.get(key);
  }

  add(key: string, value: string, line: number, { silently = false } = {}): void {
    if (!this.#isReadable(key, line) || !this.#isReadable(value, line)) return;
    if (key === '') return this.fail('This line has no key. Write "key = value".', line);
    if (value === '') {
      return this.fail(`${quote(key)} has no value. Give it one, or remove the line.`, line);
    }
    const entries = (this.#entries ??= this.#startSection());
    const earlier = entries.get(key);
    if (earlier !== undefined && !silently) {
      this.warn(`${quote(key)} is repeated, so its value in line ${earlier.line} is lost.`, line);
    }
    entries.set(key, { key, value, file: this.file, line });
  }

  /** The line is not quoted, since it may be a stray password. */
  failWithoutValue(text: string, line: number): void {
    if (!this.#isReadable(text, line)) return;
    const fix = text.startsWith('[')
      ? 'A section header ends with "]" and has its line to itself.'
      : 'Write "key = value", or start a comment with "#".';
    this.fail(`This line has no value. ${fix}`, line);
  }

  warn(reason: string, line: number): void {
    this.warnings.push(new ConfigurationWarning(reason, { file: this.file, line }));
  }

  fail(reason: string, line: number): void {
    // Errors are costly to make, and a file that is no INI at all has one in every line.
    if (this.errors.length >= 100) return;
    this.errors.push(new ConfigurationException(reason, { file: this.file, line }));
  }

  #isReadable(text: string, line: number): boolean {
    if (this.undecodable === undefined || !text.includes('\ufffd')) return true;
    this.fail(this.undecodable, line);
    return false;
  }

  #startSection(): Map<string, IniEntry> {
    const name = this.#name;
    const earlier = this.sections.get(name);
    if (earlier !== undefined) {
      const lost = this.lost.get(name) ?? [];
      for (const entry of earlier.values()) lost.push(entry);
      this.lost.set(name, lost);
      this.warn(
        `The section ${quote(name)} is repeated, so the entries under line ` +
          `${this.headers.get(name)} are lost. Join the two.`,
        this.#headerLine,
      );
    }
    const entries = new Map<string, IniEntry>();
    this.sections.set(name, entries);
    this.headers.set(name, this.#headerLine);
    return entries;
  }
}
