import { types } from 'node:util';
import { ConfigurationException } from '../errors/index.js';
import { quote } from '../support/text.js';
import type { Origin, PropertySpec } from './catalogue/area.js';
import { inferType, isObject, isPlainObject } from './inferred-type.js';
import { suggestion } from './nearest.js';
import { parsePath, type Step } from './property-path.js';
import { collectionOf, type IniPropertyType } from './property-types.js';
import type { Setup } from './setup.js';
import { isStandIn } from './stand-in.js';
import { collect } from './typed-values.js';

/** A place that holds a value: an object's property, or an entry of a list or map. */
export interface Slot {
  readonly owner: object;
  readonly key: string;
  readonly spec: PropertySpec;
  get(): unknown;
  set(value: unknown): void;
}

/**
 * The slots along a path, the one to assign last. Undefined where the path ends in nothing:
 * at a stand-in, or at a property that is ignored with a warning.
 */
export function followPath(setup: Setup, [root, ...rest]: Step[], at: Origin): Slot[] | undefined {
  const trail: Slot[] = [];
  let label = root!.name;
  let owner = setup.objects.get(label)!;
  for (let step = rest.shift(); step !== undefined; step = rest.shift()) {
    if (isStandIn(owner)) return undefined;
    const declared = collectionOf(trail.at(-1)?.spec.type ?? 'any');
    const slot =
      step.keyed || types.isMap(owner) || declared?.kind === 'record'
        ? entrySlot(owner, step.name, label, declared?.item)
        : propertySlot(setup, owner, step.name, label, at);
    const { alias, refused, ignored, warning } = slot.spec;
    const named = quote(at.option ?? `${label}.${step.name}`);
    if (refused !== undefined)
      throw new ConfigurationException(`${named} is not supported. ${refused}`);
    if (warning !== undefined) setup.report.warn(`${named}: ${warning}`, at);
    if (ignored !== undefined) {
      setup.report.warn(`${named} has no effect. ${ignored}`, at);
      return undefined;
    }
    if (alias !== undefined) {
      const steps = parsePath(alias.replace(/^\$/, ''));
      if (alias.startsWith('$')) owner = setup.objects.get((label = steps.shift()!.name))!;
      rest.unshift(...steps);
      continue;
    }
    trail.push(slot);
    label += step.keyed ? `[${step.name}]` : `.${step.name}`;
    if (rest.length > 0) owner = contentOf(slot, label);
  }
  return trail;
}

function contentOf(slot: Slot, label: string): object {
  const kind = collectionOf(slot.spec.type ?? 'any')?.kind;
  if (kind !== undefined && slot.get() == null) slot.set(collect(kind, []));
  const content = slot.get();
  if (isObject(content)) return content;
  const state = content == null ? 'is not set yet. Set it in an earlier line' : 'has no properties';
  throw new ConfigurationException(`${quote(label)} ${state}.`);
}

function propertySlot(setup: Setup, owner: object, key: string, label: string, at: Origin): Slot {
  const properties = setup.catalogue.propertiesOf(owner);
  const spec = properties.get(key);
  const subject = `${quote(label)} (${setup.catalogue.nameOf(owner)})`;
  const isMethod = (): boolean => typeof Reflect.get(owner, key) === 'function';
  if (
    (spec?.alias ?? spec?.ignored ?? spec?.refused ?? spec?.set?.name) === undefined &&
    isMethod()
  ) {
    throw new ConfigurationException(`${quote(key)} is a method of ${subject}, and cannot be set.`);
  }
  if (spec === undefined) {
    const usable = [...properties]
      .filter(([, it]) => it.refused === undefined)
      .map(([name]) => name);
    throw new ConfigurationException(
      `${subject} has no property ${quote(key)}.${suggestion(key, usable)}`,
    );
  }
  return {
    owner,
    key,
    spec,
    get: () => (spec.get ? spec.get(owner, setup) : Reflect.get(owner, key)),
    set: (value) =>
      spec.set ? spec.set(owner, value as never, setup, at) : write(owner, key, value),
  };
}

function entrySlot(owner: object, key: string, label: string, item?: IniPropertyType): Slot {
  if (types.isMap(owner)) {
    const spec = { type: item ?? inferType(owner.get(key)), nullable: item === undefined };
    return { owner, key, spec, get: () => owner.get(key), set: (value) => owner.set(key, value) };
  }
  if (Array.isArray(owner) && !(/^(?:0|[1-9]\d*)$/.test(key) && Number(key) <= owner.length)) {
    throw new ConfigurationException(`${quote(label)} takes an index from 0 to ${owner.length}.`);
  }
  if (!Array.isArray(owner) && !isPlainObject(owner)) {
    throw new ConfigurationException(`${quote(label)} is neither a list nor a map.`);
  }
  if (!Array.isArray(owner) && Object.hasOwn(owner, key) && typeof owner[key] === 'function') {
    throw new ConfigurationException(
      `${quote(key)} is a method of ${quote(label)}, and cannot be set.`,
    );
  }
  const get = (): unknown => (Object.hasOwn(owner, key) ? Reflect.get(owner, key) : undefined);
  const spec = { type: item ?? inferType(get()), nullable: item === undefined };
  return { owner, key, spec, get, set: (value) => write(owner, key, value) };
}

function write(owner: object, key: string, value: unknown): void {
  if (!Reflect.set(owner, key, value)) throw new ConfigurationException('it is read-only.');
}
