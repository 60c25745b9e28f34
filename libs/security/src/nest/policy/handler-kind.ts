/** How callers reach a handler. */
export type TransportName = 'http' | 'graphql' | 'ws' | 'rpc';

/** The keys are spelled out because the packages that define them are optional. */
const MARKS: readonly (readonly [key: string, transport: TransportName])[] = [
  ['path', 'http'],
  ['graphql:resolver_type', 'graphql'],
  ['graphql:resolve_property', 'graphql'],
  ['graphql:resolve_reference', 'graphql'],
  ['websockets:message_mapping', 'ws'],
  ['microservices:pattern', 'rpc'],
];

const CLASS_MARKS = ['__controller__', 'websockets:is_gateway'];

/** Nest makes a resolver of every method of a class with `@Resolver('Query')`, marked or not. */
function resolvesRootType(type: Function): boolean {
  const name: unknown = Reflect.getMetadata('graphql:resolver_type', type);
  const isRoot = name === 'Query' || name === 'Mutation' || name === 'Subscription';
  return isRoot && !Reflect.getMetadata('graphql:resolver_type_reference', type);
}

/** Empty for a method that is no handler. One method can serve several transports. */
export function transportsOf(method: unknown, type?: Function): TransportName[] {
  if (typeof method !== 'function') return [];
  if (type !== undefined && resolvesRootType(type)) return ['graphql'];
  const marked = MARKS.filter(([key]) => Reflect.getMetadata(key, method) !== undefined);
  return [...new Set(marked.map(([, transport]) => transport))];
}

/** An object and what it inherits from, nearest first. */
export function chainOf(holder: object): object[] {
  const chain: object[] = [];
  let link = holder as object | null;
  // By shape, since inside jest there is more than one `Object.prototype`.
  for (
    ;
    link !== null && Object.getPrototypeOf(link) !== null;
    link = Object.getPrototypeOf(link)
  ) {
    chain.push(link);
  }
  return chain;
}

/** A prototype's methods, inherited ones included, without running any getter. */
export function methodsOf(prototype: object): Map<string | symbol, Function> {
  const found = new Map<string | symbol, unknown>();
  for (const link of chainOf(prototype)) {
    for (const key of Reflect.ownKeys(link)) {
      if (!found.has(key)) found.set(key, Object.getOwnPropertyDescriptor(link, key)!.value);
    }
  }
  found.delete('constructor');
  return new Map([...found].filter((it): it is [string, Function] => typeof it[1] === 'function'));
}

/** Whether it is a controller, resolver or gateway rather than a plain provider. */
export function hasHandlers(prototype: object): boolean {
  const type: unknown = prototype.constructor;
  if (typeof type === 'function' && CLASS_MARKS.some((key) => Reflect.getMetadata(key, type))) {
    return true;
  }
  return [...methodsOf(prototype).values()].some((method) => transportsOf(method).length > 0);
}
