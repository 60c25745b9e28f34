/** Any class, whatever its constructor takes. */
export type Class<T = object> = abstract new (...args: never[]) => T;

/** An object given as `$name`, and what it must be. */
export interface ObjectType {
  /** For messages, such as `'a realm'`. */
  readonly object: string;
  /** It has all of these methods. */
  readonly methods?: readonly string[];
  /** @internal It has at least one of these methods. */
  readonly anyMethod?: readonly string[];
  /** It is an instance of this class. */
  readonly instanceOf?: Class;
}

/** How the text of an INI value is read. `'any'` is an object for `$name`, and otherwise text. */
export type IniPropertyType =
  | 'string'
  | 'number'
  | 'integer'
  | 'boolean'
  | 'bytes'
  | 'object'
  | 'any'
  | { readonly enum: readonly string[] }
  | { readonly list: IniPropertyType }
  | { readonly set: IniPropertyType }
  | { readonly map: IniPropertyType }
  | { readonly record: IniPropertyType }
  | ObjectType;

/** The type of a class's `static iniProperties`. */
export type IniProperties = Readonly<Record<string, IniPropertyType>>;

export type CollectionKind = 'list' | 'set' | 'map' | 'record';

export function collectionOf(
  type: IniPropertyType,
): { kind: CollectionKind; item: IniPropertyType } | undefined {
  if (typeof type === 'string') return undefined;
  if ('list' in type) return { kind: 'list', item: type.list };
  if ('set' in type) return { kind: 'set', item: type.set };
  if ('map' in type) return { kind: 'map', item: type.map };
  return 'record' in type ? { kind: 'record', item: type.record } : undefined;
}

export function isObjectType(type: IniPropertyType): type is ObjectType | 'object' {
  return type === 'object' || (typeof type === 'object' && 'object' in type);
}

const EXPECTED = {
  string: 'text',
  number: 'a number',
  integer: 'a whole number',
  boolean: 'true or false',
  bytes: 'bytes, as Base64 or as hex after "0x"',
  object: 'an object',
  any: 'a value',
};

/** Completes "expected ...". */
export function describeType(type: IniPropertyType): string {
  if (typeof type === 'string') return EXPECTED[type];
  if ('enum' in type) return `one of ${type.enum.join(', ')}`;
  if ('object' in type) {
    const methods = type.methods?.join(' and ') ?? type.anyMethod?.join(' or ');
    return methods === undefined ? type.object : `${type.object} (an object with ${methods})`;
  }
  const { kind, item } = collectionOf(type)!;
  const whole = kind === 'list' || kind === 'set' ? 'a list' : 'a map';
  return item === 'any' ? whole : `${whole}, each item ${describeType(item)}`;
}
