import { currentCaller } from '../../subject/security-utils.js';
import type { Member } from '../inventory.js';
import type { HandlerScope } from '../messages/handler-scope.js';
import type { Host } from '../messages/host.js';
import { requireLogin } from '../policy/admission.js';
import { bindField, type Field, type Resolve } from './field-binding.js';

interface SchemaField {
  readonly name: string;
  readonly args?: readonly { readonly name: string }[];
  resolve?: Resolve | undefined;
  subscribe?: Resolve | undefined;
}

interface SchemaType {
  readonly name: string;
  resolveType?: Resolve | undefined;
  getFields?(): Record<string, SchemaField>;
  getInterfaces?(): readonly SchemaType[];
}

/** What we use of a `GraphQLSchema`. */
export interface Schema {
  getTypeMap(): Record<string, SchemaType>;
  getQueryType(): SchemaType | null | undefined;
  getMutationType(): SchemaType | null | undefined;
  getSubscriptionType(): SchemaType | null | undefined;
}

/** The application's resolver methods, by route. Two schemas may each have their own for one. */
export type Resolvers = ReadonlyMap<string, readonly Member[]>;

export const REFERENCE = '__resolveReference';
const TYPE = '__resolveType';

function assertArgumentsExist({ policy }: Member, route: string, field: SchemaField): void {
  const names = (field.args ?? []).map(({ name }) => name);
  const missing = policy.placeholders.find((name) => !names.includes(name));
  if (missing === undefined) return;
  throw policy.mistake(
    `{${missing}} is not an argument of ${route}. Name one that it has, or check in the resolver with subject.checkPermission`,
  );
}

/** Where several methods could be the one, each still checks its own decorators when it is called. */
function checkOf(candidates: readonly Member[]): Field['check'] {
  const member =
    candidates.length === 1 ? candidates[0] : candidates.find((it) => it.policy.isUndecorated);
  return member && ((scope) => scope.admit(member.policy));
}

/** Federation calls reference resolvers from one field, and no guard runs for them. */
function checkReferences(resolvers: Resolvers, scope: HandlerScope): void {
  const { representations = [] } = scope.call.values as {
    representations?: { __typename?: unknown }[];
  };
  for (const representation of representations) {
    const candidates = resolvers.get(`${String(representation.__typename)}.${REFERENCE}`) ?? [];
    for (const { policy } of candidates) if (policy.isUndecorated) scope.admit(policy);
  }
}

function candidatesFor(
  resolvers: Resolvers,
  type: SchemaType,
  field: SchemaField,
): readonly Member[] {
  const owners = [type, ...(type.getInterfaces?.() ?? [])];
  return owners.map(({ name }) => resolvers.get(`${name}.${field.name}`)).find(Boolean) ?? [];
}

/** Puts `denyByDefault` inside the resolvers, before a transform renames them past recognition. */
export function closeUndecorated(
  schema: Schema,
  resolvers: Resolvers,
  fieldsHaveGuards: boolean,
): void {
  const closed = (resolve: Resolve, candidates: readonly Member[]): Resolve => {
    if (!candidates.some(({ policy }) => policy.isUndecorated)) return resolve;
    return function (this: unknown, ...args) {
      requireLogin(currentCaller());
      return resolve.apply(this, args);
    };
  };
  // These have guards, which may yet have to find an `externalUser`.
  const roots = [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()];
  for (const type of Object.values(schema.getTypeMap())) {
    if (type.name.startsWith('__') || roots.includes(type)) continue;
    type.resolveType &&= closed(type.resolveType, resolvers.get(`${type.name}.${TYPE}`) ?? []);
    if (fieldsHaveGuards || type.getInterfaces === undefined) continue;
    for (const field of Object.values(type.getFields!())) {
      field.resolve &&= closed(field.resolve, candidatesFor(resolvers, type, field));
    }
  }
}

/** Binds every resolver in place, and returns the routes that it found. */
export function secureSchema(
  host: Host,
  schema: Schema,
  resolvers: Resolvers,
  fieldsHaveGuards: boolean,
): Set<string> {
  const routes = new Set<string>();
  const operations = [schema.getQueryType(), schema.getMutationType()];
  const subscriptions = schema.getSubscriptionType();

  function secureField(type: SchemaType, field: SchemaField): void {
    const route = `${type.name}.${field.name}`;
    const candidates = candidatesFor(resolvers, type, field);
    if (candidates.length === 1) assertArgumentsExist(candidates[0]!, route, field);
    routes.add(route);
    const isOperation = operations.includes(type);
    const hasGuards = fieldsHaveGuards || isOperation || type === subscriptions;
    const check: Field['check'] =
      isOperation && field.name === '_entities'
        ? (scope) => checkReferences(resolvers, scope)
        : checkOf(hasGuards ? [] : candidates);
    const role = isOperation ? 'operation' : 'field';
    field.resolve &&= bindField(host, { route, role, check }, field.resolve);
    field.subscribe &&= bindField(host, { route, role: 'subscription' }, field.subscribe);
  }

  for (const type of Object.values(schema.getTypeMap())) {
    // All schemas of the process share the types of introspection.
    if (type.name.startsWith('__')) continue;
    const route = `${type.name}.${TYPE}`;
    // No guard runs for it, whatever `fieldResolverEnhancers` says.
    const check = checkOf(resolvers.get(route) ?? []);
    type.resolveType &&= bindField(host, { route, role: 'type', check }, type.resolveType);
    routes.add(route).add(`${type.name}.${REFERENCE}`);
    if (type.getInterfaces === undefined) continue;
    for (const field of Object.values(type.getFields!())) secureField(type, field);
  }
  return routes;
}
