import type { SourceLocation } from '../../errors/index.js';
import type { Awaitable } from '../../support/awaitable.js';
import type { Class, IniPropertyType } from '../property-types.js';
import type { Setup } from '../setup.js';

/** Where a setting was made: a line of a file, or an option. */
export interface Origin extends SourceLocation {
  /** Such as `session.timeout`. */
  readonly option?: string;
}

/** A property that needs more than a type. */
export interface PropertySpec<T = object> {
  /** Default `'any'`. */
  readonly type?: IniPropertyType;
  /** Whether `null` is a value. */
  readonly nullable?: boolean;
  /** Bounds of a number. */
  readonly min?: number;
  readonly max?: number;
  /** Another path for the same setting: from this object, or from a named one as in `$name.path`. */
  readonly alias?: string;
  /** The setting applies, with this warning. */
  readonly warning?: string;
  /** The setting has no effect. This says what happens instead. */
  readonly ignored?: string;
  /** The setting stops start-up. This gives the alternative. */
  readonly refused?: string;
  /** Instead of reading the property, for paths that go through it. */
  get?(target: T, setup: Setup): unknown;
  /** Instead of assigning. The value has the type. What it throws gets the file and line. */
  set?(target: T, value: never, setup: Setup, at: Origin): void;
}

/** A class that `[main]` may name, or whose instances have properties to set. */
export interface ClassSpec<T = object> {
  /**
   * Full Java names, old packages and new, or plain names. The part after the last dot also works
   * alone. Empty for a base class, or to add properties to a class that another area lists.
   */
  readonly names: readonly string[];
  /** Instances and subclasses get `properties`, also those that the application built. */
  readonly type?: Class<T>;
  /** Default `new type()`. It must open nothing: that is for `init`. */
  create?(setup: Setup): T;
  /** All that `[main]` and options can set on it. */
  readonly properties?: Readonly<Record<string, IniPropertyType | PropertySpec<NoInfer<T>>>>;
  /** Its `name` property means something else, so it does not get the INI name. */
  readonly keepsName?: boolean;
  /** The class works, with this warning. */
  readonly warning?: string;
  /** The class stops start-up. This gives the alternative. */
  readonly refused?: string;
}

/**
 * What an option does: a property path to assign, a group of further options, or a function.
 * `null` is for an option that the area reads from `setup.options` itself.
 */
export type OptionSpec =
  | string
  | null
  | ((value: never, setup: Setup, option: string) => Awaitable<void>)
  | { readonly [key: string]: OptionSpec };

/** One part of the library, as configuration sees it. */
export interface CatalogueArea {
  readonly classes?: readonly ClassSpec[];
  /** Applied after the file's assignments. Those left `undefined` are skipped. */
  readonly options?: Readonly<Record<string, OptionSpec>>;
  /** Runs before `[main]`: the place for `setup.define`. */
  prepare?(setup: Setup): Awaitable<void>;
  /** Runs once all settings are made and the realms are chosen, before `validate` and `init`. */
  finish?(setup: Setup): Awaitable<void>;
}

/** Types `target` in the hooks of a class's properties. */
export function classSpec<T extends object>(spec: ClassSpec<T>): ClassSpec {
  return spec;
}

/** `shiro('mgt.DefaultSecurityManager')` gives the full name. */
export function shiro(...names: string[]): string[] {
  return names.map((name) => `org.apache.shiro.${name}`);
}

/** A group of options that have the names of the properties under `path`. */
export function optionsUnder(path: string, keys: readonly string[]): Record<string, string> {
  return Object.fromEntries(keys.map((key) => [key, `${path}.${key}`]));
}
