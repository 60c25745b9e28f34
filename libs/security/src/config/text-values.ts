import { types } from 'node:util';
import { ConfigurationException } from '../errors/index.js';
import { interpolate } from '../ini/environment.js';
import { splitAtCommas, splitItems } from '../ini/split.js';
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

/** Gives the object called `name`, or what it makes if it is a factory. */
export type Resolve = (name: string, type: IniPropertyType) => Promise<unknown>;

/** The names in a value that is nothing but `$a, $b`. */
export function referencedNames(text: string): string[] {
  return REFERENCES.test(text) ? splitAtCommas(text).map((item) => item.slice(1)) : [];
}

/** Reads the right-hand side of a `[main]` line as the property's type asks. */
export async function readValue(
  text: string,
  type: IniPropertyType,
  resolve: Resolve,
): Promise<unknown> {
  if (text === 'null') return null;
  const collection = collectionOf(type);
  if (collection === undefined && type === 'any' && referencedNames(text).length > 1) {
    return readValue(text, { list: 'any' }, resolve);
  }
  if (collection === undefined && !isObjectType(type) && !REFERENCE.test(text)) {
    // What a variable holds is always text, even if it is "null" or starts with "$".
    const literal = text === '""' ? '' : text.replace(/^\\(?=\$(?!\{))/, '');
    return readScalar(interpolate(literal), type);
  }
  const filled = interpolate(text);
  if (collection === undefined) return readItem(filled, type, resolve);

  const { kind, item } = collection;
  if (filled === '""' || filled === '') return collect(kind, []);
  const [only, second] = referencedNames(filled);
  if (only !== undefined && second === undefined) {
    const value = await resolve(only, item);
    const single =
      (kind === 'list' || kind === 'set') && !Array.isArray(value) && !types.isSet(value);
    return conform(single ? [value] : value, type);
  }
  const items: unknown[] = [];
  for (const each of splitItems(filled)) items.push(await readMember(each, kind, item, resolve));
  return collect(kind, items);
}

async function readMember(
  { text, raw }: { text: string; raw: string },
  kind: CollectionKind,
  type: IniPropertyType,
  resolve: Resolve,
): Promise<unknown> {
  if (kind === 'list' || kind === 'set') return readItem(text, type, resolve);
  const [key, value, ...more] = splitItems(raw, ':');
  if (value !== undefined && more.length === 0) {
    return [key!.text, await readItem(value.text, type, resolve)];
  }
  throw new ConfigurationException(
    'expected a map, as in: key1:value1, "key:2":$object. Put double quotes around a part with ":" or ",".',
  );
}

async function readItem(text: string, type: IniPropertyType, resolve: Resolve): Promise<unknown> {
  if (REFERENCE.test(text)) return conform(await resolve(text.slice(1), type), type);
  if (isObjectType(type)) throw expected(type, ' Define it in [main], and refer to it as "$name".');
  const item = collectionOf(type)?.item;
  if (item !== undefined) return readValue(text, type, resolve);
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
