import { ConfigurationException } from '../errors/index.js';
import type { ProblemReport } from '../ini/problem-report.js';
import type { IniEntry, SectionCollector } from '../ini/section-collector.js';
import type { SecurityManager } from '../subject/security-manager.js';
import { quote } from '../support/text.js';
import { WebSecurity } from '../web/web-security.js';
import { assign } from './assignment.js';
import type { OptionSpec, Origin } from './catalogue/area.js';
import type { ClassCatalogue } from './class-catalogue.js';
import type { Configured, Instantiate } from './configured.js';
import { isObject, isPlainObject } from './inferred-type.js';
import { Ledger } from './ledger.js';
import { suggestion } from './nearest.js';
import type { SecurityOptions } from './options.js';
import { collectionOf, type IniPropertyType } from './property-types.js';
import { entriesOf } from './sources.js';
import { StartOrder } from './start-order.js';
import { conform } from './typed-values.js';

/** One configuration while it is being built: what the catalogue's areas work with. */
export class Setup {
  /** Every object by name, in order of definition. */
  readonly objects = new Map<string, object>();
  /** What the `objects` option holds besides objects, such as text. */
  readonly values = new Map<string, unknown>();
  readonly lifecycle = new StartOrder();
  readonly ledger: Ledger;
  /** In `check`: objects with a failed setting, whose validation would only repeat the mistake. */
  readonly incomplete = new Set<object>();
  /** What `configure` returns. */
  readonly result: Configured;
  readonly #definitions = new Map<object, { name: string; at: Origin }>();

  constructor(
    readonly manager: SecurityManager,
    readonly options: SecurityOptions,
    /** The files, in order. */
    readonly sources: readonly SectionCollector[],
    readonly report: ProblemReport,
    readonly catalogue: ClassCatalogue,
    /** Builds one of the application's classes, with injection under Nest. */
    readonly instantiate: Instantiate,
  ) {
    this.ledger = new Ledger(report);
    this.result = { objects: this.objects, web: new WebSecurity(manager) };
  }

  /** True in the CLI's `check`, where stand-ins replace the application's classes. */
  get checking(): boolean {
    return this.report.collecting;
  }

  /** A section's entries over all files. A later file's value takes the earlier one's place. */
  section(name: string): IniEntry[] {
    const merged = new Map<string, IniEntry>();
    for (const source of this.sources) {
      for (const entry of entriesOf(source, name)) merged.set(entry.key, entry);
    }
    return [...merged.values()];
  }

  /** Names an object, replacing a predefined one. Its `init` and `destroy` will be called. */
  define(name: string, object: object, at: Origin = {}): void {
    const replaced = this.objects.get(name);
    if (replaced !== undefined && replaced !== object) {
      this.lifecycle.remove(replaced);
      this.#definitions.delete(replaced);
    }
    this.objects.set(name, object);
    this.#definitions.set(object, { name, at });
    if (object !== this.manager) this.lifecycle.add(object);
  }

  nameOf(object: unknown): string | undefined {
    return this.#definitions.get(object as object)?.name;
  }

  /** Where the property was set, or else where the object was defined or given a setting. */
  originOf(object: object, property?: string): Origin {
    const set = property === undefined ? undefined : this.ledger.originOf(object, property);
    const defined = this.#definitions.get(object)?.at;
    const known = defined?.line !== undefined || defined?.option !== undefined;
    return set ?? (known ? defined : this.ledger.originOf(object)) ?? {};
  }

  /** Whether a line or an option has set the property, or something inside it. */
  isSet(object: object, property: string): boolean {
    return this.ledger.originOf(object, property) !== undefined;
  }

  /** Sets a path to an option's value. It is an error if the file sets the same property. */
  async assign(path: string, value: unknown, option: string): Promise<void> {
    const source = async (type: IniPropertyType | undefined): Promise<unknown> => {
      if (type === undefined || value === null) return value;
      const conformed = conform(value, type);
      const item = collectionOf(type)?.item ?? type;
      // One of our contracts, so its init and destroy are ours. Not so for a driver's client.
      if (typeof item === 'object' && 'object' in item) {
        for (const each of [conformed].flat()) if (isObject(each)) this.lifecycle.add(each);
      }
      return conformed;
    };
    await assign(this, path, source, { option });
  }

  /** Applies an option, or a group of them, whose unknown keys are errors. */
  async applyOption(option: string, value: unknown, spec: OptionSpec): Promise<void> {
    if (value === undefined || spec === null) return;
    if (typeof spec === 'string') return this.assign(spec, value, option);
    if (typeof spec === 'function') return spec(value as never, this, option);
    checkOptionKeys(option, value, Object.keys(spec));
    for (const [key, each] of Object.entries(spec)) {
      await this.applyOption(option === '' ? key : `${option}.${key}`, value[key], each);
    }
  }
}

/** Throws unless the option is an object with none but the known keys. */
export function checkOptionKeys(
  option: string,
  value: unknown,
  known?: readonly string[],
): asserts value is Record<string, unknown> {
  if (!isObject(value) || (!isPlainObject(value) && Symbol.iterator in value)) {
    const subject = option === '' ? 'The options' : `The option ${quote(option)}`;
    throw new ConfigurationException(`${subject} must be an object.`);
  }
  const unknown = known && Object.keys(value).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  const name = option === '' ? unknown : `${option}.${unknown}`;
  throw new ConfigurationException(
    `There is no option ${quote(name)}.${suggestion(unknown, known!)}`,
  );
}
