import { ConfigurationException } from '../errors/index.js';
import { interpolate } from '../ini/environment.js';
import type { IniEntry } from '../ini/section-collector.js';
import { quote } from '../support/text.js';
import { assign, unknownObject } from './assignment.js';
import { isObject } from './inferred-type.js';
import { createObject } from './object-factory.js';
import { parsePath } from './property-path.js';
import { isObjectType, type IniPropertyType } from './property-types.js';
import type { Setup } from './setup.js';
import { StandIn } from './stand-in.js';
import { readValue, referencedNames } from './text-values.js';
import { fits } from './typed-values.js';

const SECRET_KEY = /(?:password|passwd|secret|key|token|salt)\]?$/i;
const DEFINITION = /^([^.[\]()]+)(?:\.class)?$/;

/** Builds the objects of `[main]`: all definitions first, then the assignments in file order. */
export class MainSection {
  readonly #pending = new Set<IniEntry>();

  constructor(private readonly setup: Setup) {}

  async apply(entries: readonly IniEntry[]): Promise<void> {
    const definitions = new Map<string, IniEntry>();
    for (const entry of entries) {
      const name = DEFINITION.exec(entry.key)?.[1];
      if (name === undefined) this.#pending.add(entry);
      else definitions.set(name, this.#replacing(definitions.get(name), entry, name));
    }
    for (const [name, entry] of definitions) {
      await this.setup.report.attempt(entry, () => this.#define(name, entry));
    }
    await this.#assignPending(() => true);
  }

  #replacing(earlier: IniEntry | undefined, entry: IniEntry, name: string): IniEntry {
    if (earlier === undefined) return entry;
    const reason = `${quote(name)} is defined again, so its class in line ${earlier.line} is not used.`;
    this.setup.report.warn(reason, entry);
    return entry;
  }

  async #define(name: string, entry: IniEntry): Promise<void> {
    const { setup } = this;
    parsePath(name);
    if (name === 'shiro')
      throw new ConfigurationException('"shiro" is reserved. Choose another name.');
    if (Object.hasOwn(setup.options.objects ?? {}, name)) {
      throw new ConfigurationException(`${quote(name)} is also in the option "objects". Keep one.`);
    }
    // If the class is not known, later lines about this name are no further mistakes.
    if (!setup.objects.has(name)) setup.objects.set(name, new StandIn());
    const object = await createObject(setup, interpolate(entry.value), entry);
    if (name === 'securityManager' && object !== setup.manager) {
      throw new ConfigurationException(
        'The securityManager cannot be of another class. Remove this line, and set its properties.',
      );
    }
    setup.define(name, object, entry);
    const named = setup.catalogue.propertiesOf(object).get('name');
    if (named !== undefined && !setup.catalogue.find(entry.value)?.keepsName) {
      const current: unknown = Reflect.get(object, 'name');
      if (current == null || typeof current === 'string') Reflect.set(object, 'name', name);
    }
  }

  async #assignPending(chosen: (entry: IniEntry) => boolean): Promise<void> {
    for (const entry of this.#pending) {
      if (!chosen(entry)) continue;
      this.#pending.delete(entry);
      const source = (type: IniPropertyType | undefined, root: object): Promise<unknown> =>
        this.#read(entry, type, root);
      await this.setup.report.attempt(entry, () => assign(this.setup, entry.key, source, entry));
    }
  }

  async #read(entry: IniEntry, type: IniPropertyType | undefined, root: object): Promise<unknown> {
    const find = (name: string, as: IniPropertyType): unknown => {
      const isText =
        as === 'string' || as === 'bytes' || (as === 'any' && SECRET_KEY.test(entry.key));
      return this.#find(name, root, isText);
    };
    if (type === undefined) return referencedNames(entry.value).map((name) => find(name, 'any'));
    if (type === 'any' && /^false$/i.test(entry.value)) {
      this.setup.report.warn(
        `${quote(entry.key)} has no known type, so it gets the text "false", which counts as true. ` +
          'Give the property a default value, or declare it in "static iniProperties".',
        entry,
      );
    }
    return readValue(entry.value, type, (name, as) => this.#unwrap(name, find(name, as), as));
  }

  /** A factory stands for what it makes, unless it is itself what the property asks for. */
  async #unwrap(name: string, found: unknown, type: IniPropertyType): Promise<unknown> {
    if (!isObject(found) || typeof found.getInstance !== 'function') return found;
    if (isObjectType(type) && type !== 'object' && fits(found, type)) return found;
    // It may be set up below its first use.
    await this.#assignPending(({ key }) => key.startsWith(`${name}.`));
    return (found as { getInstance(): unknown }).getInstance();
  }

  /** With `isText`, an unknown name may be a password that starts with "$", so it is not quoted. */
  #find(name: string, root: object, isText: boolean): unknown {
    const { objects, values, lifecycle } = this.setup;
    const object = objects.get(name);
    if (object !== undefined) lifecycle.link(root, object);
    if (object !== undefined || values.has(name)) return object ?? values.get(name);
    if (!isText) throw unknownObject(this.setup, name);
    throw new ConfigurationException(
      'the value starts with "$", but no object has that name. For a dollar sign, write "\\$".',
    );
  }
}
