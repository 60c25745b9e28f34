import { types } from 'node:util';
import { ConfigurationException } from '../errors/index.js';
import { interpolate, type OnUnset } from '../ini/environment.js';
import { splitItems } from '../ini/split.js';
import {
  collectionOf,
  isObjectType,
  type CollectionKind,
  type IniPropertyType,
} from './property-types.js';
import { collect, conform, expected } from './typed-values.js';

const REFERENCE = /^\$(?!\$?\{)/;
const REFERENCES = /^\$[\w-]+(?:\s*,\s*\$[\w-]+)*$/;
const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

export interface ValueScope {
  /** The object called `name`, or what it makes if it is a factory. */
  resolve(name: string, type: IniPropertyType): Promise<unknown>;
  readonly onUnset: OnUnset;
}

/** The names in a value that is nothing but `$a, $b`. */
export function referencedNames(text: string): string[] {
  return REFERENCES.test(text) ? text.split(',').map((item) => item.trim().slice(1)) : [];
}

/** Reads the right-hand side of a `[main]` line as the property's type asks. */
export async function readValue(
  text: string,
  type: IniPropertyType,
  scope: ValueScope,
): Promise<unknown> {
  if (text === 'null') return null;
  const collection = collectionOf(type);
  if (collection === undefined && type === 'any' && referencedNames(text).length > 1) {
    return readValue(text, { list: 'any' }, scope);
  }
  if (collection === undefined && !isObjectType(type) && !REFERENCE.test(text)) {
    // What a variable holds is always text, even if it is "null" or starts with "$".
    const literal = text === '""' ? '' : text.replace(/^\\(?=\$(?!\{))/, '');
    return readScalar(interpolate(literal, scope.onUnset), type);
  }
  const filled = interpolate(text, scope.onUnset);
  if (collection === undefined) return readItem(filled, type, scope);

  const { kind, item } = collection;
  if (filled === '""' || filled === '') return collect(kind, []);
  const [only, second] = referencedNames(filled);
  if (only !== undefined && second === undefined) {
    const value = await scope.resolve(only, item);
    const single =
      (kind === 'list' || kind === 'set') && !Array.isArray(value) && !types.isSet(value);
    return conform(single ? [value] : value, type);
  }
  const items: unknown[] = [];
  for (const each of splitItems(filled)) items.push(await readMember(each, kind, item, scope));
  return collect(kind, items);
}

async function readMember(
  { text, raw }: { text: string; raw: string },
  kind: CollectionKind,
  type: IniPropertyType,
  scope: ValueScope,
): Promise<unknown> {
  if (kind === 'list' || kind === 'set') return readItem(text, type, scope);
  const [key, value, ...more] = splitItems(raw, ':');
  if (value !== undefined && more.length === 0) {
    return [key!.text, await readItem(value.text, type, scope)];
  }
  throw new ConfigurationException(
    'expected a map, as in: key1:value1, "key:2":$object. Put double quotes around a part with ":" or ",".',
  );
}

async function readItem(text: string, type: IniPropertyType, scope: ValueScope): Promise<unknown> {
  if (REFERENCE.test(text)) return conform(await scope.resolve(text.slice(1), type), type);
  if (isObjectType(type)) throw expected(type, ' Define it in [main], and refer to it as "$name".');
  const item = collectionOf(type)?.item;
  if (item !== undefined) return readValue(text, type, scope);
  return readScalar(text.replace(/^\\(?=\$)/, ''), type);
}

function readScalar(text: string, type: IniPropertyType): unknown {
  if (type === 'number' || type === 'integer') {
    return conform(NUMBER.test(text) ? Number(text) : text, type);
  }
  if (type !== 'boolean') return conform(text, type);
  if (/^(?:true|yes|y|on|1)$/i.test(text)) return true;
  return conform(/^(?:false|no|n|off|0)$/i.test(text) ? false : text, type);
}
