import { types } from 'node:util';
import type { IniPropertyType } from './property-types.js';

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

/** Also true for an object literal of another JavaScript realm. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (!isObject(value)) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** The type of a property that declares none, from the value that it has. */
export function inferType(value: unknown, nested = false): IniPropertyType {
  if (typeof value === 'string') return 'string';
  if (typeof value === 'number') return 'number';
  if (typeof value === 'boolean') return 'boolean';
  if (!isObject(value) || nested) return 'any';
  const itemType = ([first]: Iterable<unknown>): IniPropertyType => inferType(first, true);
  if (types.isUint8Array(value)) return 'bytes';
  if (Array.isArray(value)) return { list: itemType(value) };
  if (types.isSet(value)) return { set: itemType(value) };
  if (types.isMap(value)) return { map: itemType(value.values()) };
  return isPlainObject(value) && Object.keys(value).length === 0 ? { record: 'any' } : 'object';
}
