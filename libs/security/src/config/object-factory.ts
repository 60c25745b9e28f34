import { ConfigurationException, type SourceLocation } from '../errors/index.js';
import { quote } from '../support/text.js';
import { shortName } from './class-catalogue.js';
import { editDistance, nearest } from './nearest.js';
import type { Setup } from './setup.js';
import { StandIn } from './stand-in.js';

const CLASS_NAME = /^[\p{L}_][\p{L}\d_$.-]{0,255}$/u;

/** Makes what `name = Class` asks for. No module is ever loaded by name. */
export async function createObject(
  setup: Setup,
  className: string,
  at: SourceLocation,
): Promise<object> {
  const classes = setup.options.classes ?? {};
  if (Object.hasOwn(classes, className)) return setup.instantiate(classes[className]!, 'classes');

  const spec = setup.catalogue.find(className);
  if (spec === undefined) return standInFor(setup, className, Object.keys(classes));
  const name = shortName(className);
  if (spec.refused !== undefined) {
    throw new ConfigurationException(`${name} is not supported. ${spec.refused}`);
  }
  if (spec.warning !== undefined) setup.report.warn(`${name}: ${spec.warning}`, at);
  const object = spec.create ? spec.create(setup) : new (spec.type as new () => object)();
  setup.catalogue.record(object, spec);
  return object;
}

/** Throws, unless this is `check` and the class may well be the application's. */
function standInFor(setup: Setup, className: string, supplied: string[]): StandIn {
  if (!CLASS_NAME.test(className)) {
    throw new ConfigurationException(
      'A key without a dot defines an object, so its value must be a class name, without quotes or a comment. To set a property, write "object.property = value".',
    );
  }
  const isShiros = className.startsWith('org.apache.shiro.');
  const builtIn = setup.catalogue.names;
  const comparable = isShiros || !className.includes('.') ? builtIn : [];
  const sameClass = [...supplied, ...comparable].find(
    (it) => shortName(it) === shortName(className),
  );
  const near = nearest(className, supplied) ?? sameClass ?? nearestBuiltIn(className, comparable);
  const isSlip =
    near !== undefined && editDistance(near.toLowerCase(), className.toLowerCase()) <= 2;
  if (setup.checking && !isShiros && !isSlip) return new StandIn(className);
  const guess = near === undefined ? '' : ` Did you mean ${quote(near)}?`;
  throw new ConfigurationException(
    `The class ${quote(className)} is not known.${guess} A class of your own goes in the option ` +
      `classes: { ${quote(className)}: YourClass }.`,
  );
}

/** By the class's own name: the long package would make any two names look alike. */
function nearestBuiltIn(className: string, names: string[]): string | undefined {
  const near = nearest(shortName(className), names.map(shortName));
  if (near === undefined || !className.includes('.')) return near;
  return names.find((name) => shortName(name) === near);
}
