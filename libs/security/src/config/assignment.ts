import { types } from 'node:util';
import { ConfigurationException } from '../errors/index.js';
import { messageOf, quote } from '../support/text.js';
import type { Origin, PropertySpec } from './catalogue/area.js';
import { suggestion } from './nearest.js';
import { parsePath, type Step } from './property-path.js';
import { collectionOf, isObjectType, type IniPropertyType } from './property-types.js';
import type { Setup } from './setup.js';
import { followPath } from './slots.js';
import { isStandIn } from './stand-in.js';
import { expected } from './typed-values.js';

/** Gives the value once its type is known. Without a type, the value goes nowhere. */
export type ValueSource = (type: IniPropertyType | undefined, root: object) => Promise<unknown>;

/** Sets what a path names. Lines of `[main]` and options both end here. */
export async function assign(
  setup: Setup,
  path: string,
  source: ValueSource,
  at: Origin,
): Promise<void> {
  const [first, ...rest] = parsePath(path) as [Step, ...Step[]];
  for (const name of rootsOf(setup, first.name, rest[0]!.name)) {
    const root = setup.objects.get(name)!;
    const trail = followPath(setup, [{ name, keyed: false }, ...rest], at);
    const spec = trail?.at(-1)!.spec;
    try {
      const value = await source(spec && (spec.type ?? 'any'), root);
      if (trail === undefined) continue;
      if (isUnknown(value, spec!)) {
        setup.incomplete.add(root).add(trail.at(-1)!.owner);
        continue;
      }
      checkBounds(value, spec!);
      setup.ledger.assign(trail, value, at, (object) => setup.nameOf(object) !== undefined);
    } catch (error) {
      setup.incomplete.add(root).add(trail?.at(-1)!.owner ?? root);
      if (error instanceof ConfigurationException && error.line !== undefined) throw error;
      const subject = at.option === undefined ? quote(path) : `The option ${quote(at.option)}`;
      throw new ConfigurationException(`${subject}: ${messageOf(error)}`, { cause: error });
    }
  }
}

export function unknownObject(setup: Setup, name: string): ConfigurationException {
  return new ConfigurationException(
    `No object is called ${quote(name)}.${suggestion(name, setup.objects.keys())} ` +
      'Define it in [main], or pass it in the option "objects".',
  );
}

/** `shiro.property` means every object that has the property. */
function rootsOf(setup: Setup, name: string, property: string): string[] {
  if (name !== 'shiro') {
    if (setup.objects.has(name)) return [name];
    throw unknownObject(setup, name);
  }
  const all = Array.from(setup.objects, ([each, object]) => {
    const properties = setup.catalogue.propertiesOf(object);
    return { name: each, object, properties, spec: properties.get(property) };
  });
  const having = all.filter(({ object, spec }) => spec !== undefined || isStandIn(object));
  // Objects that would only complain are left out, unless there are no others.
  const willing = having.filter(({ spec }) => !(spec?.ignored ?? spec?.refused ?? spec?.warning));
  if (having.length > 0) return (willing.length > 0 ? willing : having).map((it) => it.name);
  const known = all.flatMap(({ properties }) => [...properties.keys()]);
  throw new ConfigurationException(
    `No object has a property ${quote(property)}.${suggestion(property, known)}`,
  );
}

/** In `check`: text, a number or the like that only the application knows. */
function isUnknown(value: unknown, { type = 'any' }: PropertySpec): boolean {
  const item = collectionOf(type)?.item ?? type;
  if (item === 'any' || isObjectType(item)) return false;
  return (types.isMap(value) ? [...value.values()] : [value].flat()).some(isStandIn);
}

function checkBounds(value: unknown, { type = 'any', nullable, min, max }: PropertySpec): void {
  if (value === null && nullable !== true) throw expected(type, ' It cannot be null.');
  if (typeof value !== 'number') return;
  if (min !== undefined && value < min)
    throw new ConfigurationException(`expected at least ${min}.`);
  if (max !== undefined && value > max)
    throw new ConfigurationException(`expected at most ${max}.`);
}
