import { types } from 'node:util';
import { decodeStrictly } from '../crypto/bytes.js';
import { ConfigurationException } from '../errors/index.js';
import { isObject, isPlainObject } from './inferred-type.js';
import { safeName } from './property-path.js';
import {
  collectionOf,
  describeType,
  type CollectionKind,
  type IniPropertyType,
  type ObjectType,
} from './property-types.js';
import { isStandIn } from './stand-in.js';

/** The value is left out of the message, since it may be a secret. */
export function expected(type: IniPropertyType, hint = ''): ConfigurationException {
  return new ConfigurationException(`expected ${describeType(type)}.${hint}`);
}

/** Checks a value from an option or a reference, and gives it the shape of the type. */
export function conform(value: unknown, type: IniPropertyType): unknown {
  if (type === 'any' || isStandIn(value)) return value;
  const collection = collectionOf(type);
  const result = collection ? conformAll(value, collection) : conformOne(value, type);
  if (result !== undefined) return result;
  throw expected(type, typeof value === 'function' ? ' Pass an instance, not a class.' : '');
}

export function fits(value: unknown, { methods, anyMethod, instanceOf }: ObjectType): boolean {
  if (!isObject(value)) return false;
  const has = (method: string): boolean => typeof value[method] === 'function';
  if (instanceOf !== undefined && !(value instanceof instanceOf)) return false;
  return (methods?.every(has) ?? true) && (anyMethod?.some(has) ?? true);
}

export function collect(kind: CollectionKind, items: unknown[]): unknown {
  if (kind === 'list' || kind === 'set') return kind === 'set' ? new Set(items) : items;
  const pairs = items as [string, unknown][];
  if (kind === 'map') return new Map(pairs);
  return Object.fromEntries(pairs.map(([key, value]) => [safeName(key), value]));
}

function conformOne(value: unknown, type: IniPropertyType): unknown {
  const when = (valid: boolean): unknown => (valid ? value : undefined);
  if (type === 'integer') return when(Number.isSafeInteger(value));
  if (type === 'number') return when(Number.isFinite(value));
  if (type === 'object') return when(isObject(value) || typeof value === 'function');
  if (type === 'bytes')
    return typeof value === 'string' ? readBytes(value) : when(types.isUint8Array(value));
  if (typeof type === 'string') return when(typeof value === type);
  if (!('enum' in type)) return when(fits(value, type as ObjectType));
  if (typeof value !== 'string') return undefined;
  return type.enum.find((name) => name.toLowerCase() === value.toLowerCase());
}

function conformAll(
  value: unknown,
  { kind, item }: { kind: CollectionKind; item: IniPropertyType },
): unknown {
  if (kind === 'list' || kind === 'set') {
    if (!Array.isArray(value) && !types.isSet(value)) return undefined;
    return collect(
      kind,
      Array.from(value as Iterable<unknown>, (each) => conform(each, item)),
    );
  }
  if (kind === 'record' && item === 'any' && isObject(value) && !types.isMap(value)) return value;
  const pairs = types.isMap(value) ? [...value] : isPlainObject(value) && Object.entries(value);
  return pairs
    ? collect(
        kind,
        pairs.map(([key, each]) => [key, conform(each, item)]),
      )
    : undefined;
}

function readBytes(text: string): Buffer | undefined {
  return text.startsWith('0x')
    ? decodeStrictly(text.slice(2), 'hex')
    : decodeStrictly(text, 'base64');
}
