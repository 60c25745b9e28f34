import { describeRequirement, meets, type Requirement } from '../../authorization/requirement.js';
import { ConfigurationException } from '../../errors/index.js';
import type { Permission } from '../../permissions/wildcard-permission.js';
import type { Caller } from '../../subject/caller.js';
import { isDefined } from '../../support/is-defined.js';
import { messageOf } from '../../support/text.js';
import type { Declaration } from './declarations.js';
import { PermissionPattern, type Lookup } from './permission-pattern.js';

/** A requirement, and a pattern for each of its items that has placeholders. */
interface Check {
  readonly requirement: Requirement;
  readonly patterns?: readonly (PermissionPattern | undefined)[];
}

/** Identity comes first, so that a remembered user is asked to log in rather than refused. */
const ORDER: readonly string[] = ['guest', 'authenticated', 'user', 'roles', 'permissions'];

function patternOf(item: string | Permission): PermissionPattern | undefined {
  if (typeof item !== 'string') {
    if (typeof (item as Partial<Permission> | null)?.implies === 'function') return undefined;
    throw new Error(`${String(JSON.stringify(item))} is not a permission. List them as arguments`);
  }
  const pattern = new PermissionPattern(item);
  return pattern.paths.length > 0 ? pattern : undefined;
}

function checkOf(requirement: Requirement): Check {
  if (!('items' in requirement)) return { requirement };
  if (requirement.items.length === 0) {
    throw new Error(`A decorator has an empty list of ${requirement.kind}. Name at least one`);
  }
  if (requirement.kind === 'permissions') {
    const patterns = requirement.items.map(patternOf);
    return patterns.some(Boolean) ? { requirement, patterns } : { requirement };
  }
  for (const role of requirement.items as readonly unknown[]) {
    if (typeof role !== 'string' || role === '') {
      throw new Error(`${String(JSON.stringify(role))} is not a role. List names as arguments`);
    }
  }
  return { requirement };
}

function assertCompatible(declarations: readonly Declaration[]): void {
  const has = (kind: string): boolean => declarations.some((it) => it.kind === kind);
  const needsUser = declarations.find(({ kind }) => kind !== 'public' && kind !== 'guest');
  if (needsUser === undefined) return;
  const other = describeRequirement(needsUser as Requirement);
  if (has('public')) throw new Error(`@Public() contradicts ${other} beside it. Remove one`);
  if (has('guest')) {
    throw new Error(
      `No caller can meet both @RequiresGuest() and ${other}. Remove one, or lift the class's decorators with @Public() on the method`,
    );
  }
}

/** All that the decorators demand of one method's callers. */
export class Policy {
  readonly requirements: readonly Requirement[];
  /** `@Public()` applies. */
  readonly isPublic: boolean;
  /** The first name of every placeholder. */
  readonly placeholders: readonly string[];
  /** What is wrong with the decorators. It stops start-up, and refuses every call. */
  readonly problem: ConfigurationException | undefined;
  readonly #checks: readonly Check[] = [];

  /** `name` is the method's, as in `DocsService.edit`. */
  constructor(
    readonly name: string,
    declarations: readonly Declaration[],
  ) {
    this.isPublic = declarations.some(({ kind }) => kind === 'public');
    this.requirements = declarations
      .filter((it): it is Requirement => it.kind !== 'public')
      .sort((a, b) => ORDER.indexOf(a.kind) - ORDER.indexOf(b.kind));
    try {
      this.#checks = this.requirements.map(checkOf);
      assertCompatible(declarations);
    } catch (error) {
      this.problem = this.mistake(messageOf(error));
    }
    const paths = this.#checks.flatMap(({ patterns = [] }) =>
      patterns.flatMap((it) => it?.paths ?? []),
    );
    this.placeholders = [...new Set(paths.map((path) => path[0]!))];
  }

  /** No decorator applies, which is when `denyByDefault` does. */
  get isUndecorated(): boolean {
    return this.requirements.length === 0 && !this.isPublic;
  }

  mistake(reason: string): ConfigurationException {
    return new ConfigurationException(`${this.name}: ${reason}`);
  }

  /** Throws the refusal unless the caller meets every requirement. */
  enforce(caller: Caller, lookup: Lookup, route?: string): void {
    if (this.problem !== undefined) throw this.problem;
    for (const { requirement, patterns } of this.#checks) {
      const filled = patterns === undefined ? requirement : fill(requirement, patterns, lookup);
      if (filled === undefined || !meets(caller, filled)) {
        caller.state.known();
        throw caller.refuse(filled ?? requirement, route ?? caller.route ?? this.name);
      }
    }
  }
}

/** Undefined where a needed permission has no usable value: that is a refusal, not a bad request. */
function fill(
  requirement: Requirement,
  patterns: NonNullable<Check['patterns']>,
  lookup: Lookup,
): Requirement | undefined {
  const { any, items } = requirement as Extract<Requirement, { kind: 'permissions' }>;
  const filled = items.map((item, at) => (patterns[at] ? patterns[at].fill(lookup) : item));
  if (filled.every(isDefined)) return { kind: 'permissions', any, items: filled };
  const usable = filled.filter(isDefined);
  return any && usable.length > 0 ? { kind: 'permissions', any, items: usable } : undefined;
}
