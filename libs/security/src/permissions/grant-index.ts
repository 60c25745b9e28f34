import { InvalidPermissionException } from '../errors/index.js';
import { GrantTrie } from './grant-trie.js';
import { idScopeOf, type IdScope } from './id-scope.js';
import type { PermissionResolver } from './permission-resolver.js';
import type { Template } from './template.js';
import { isPlainWildcard, WildcardPermission, type Permission } from './wildcard-permission.js';

/** Building an index costs about this many scans, so grants asked less often get none. */
const SCANS_BEFORE_INDEXING = 8;

/** Resolves text, and refuses what is neither text nor a permission. */
export function toPermission(value: string | Permission, resolver: PermissionResolver): Permission {
  const resolved = typeof value === 'string' ? resolver.resolvePermission(value) : value;
  if (typeof (resolved as Partial<Permission> | null)?.implies !== 'function') {
    throw new InvalidPermissionException('A permission is a string or an object with implies()');
  }
  return resolved;
}

/** A fixed list of grants, answering in time that does not grow with the list. */
export class GrantIndex {
  readonly wildcards: WildcardPermission[] = [];
  /** Grants with their own `implies`, which are asked one by one. */
  readonly custom: Permission[] = [];
  #scans = 0;
  #trie: GrantTrie | undefined;
  #scopes: WeakMap<Template, IdScope> | undefined;
  #lastTemplate: Template | undefined;
  #lastScope: IdScope | undefined;

  constructor(grants: Iterable<string | Permission>, resolver: PermissionResolver) {
    for (const entry of grants) {
      const grant = toPermission(entry, resolver);
      (isPlainWildcard(grant) ? this.wildcards : this.custom).push(grant as WildcardPermission);
    }
  }

  implies(asked: Permission): boolean {
    const quick = asked instanceof WildcardPermission ? this.#answerTagged(asked) : undefined;
    if (quick === undefined) return this.find(asked) !== undefined;
    return quick || (this.custom.length > 0 && this.#findCustom(asked) !== undefined);
  }

  /** The wildcard grants' answer to text in the default syntax, if it can be had without parsing. */
  answerText(text: string): boolean | undefined {
    return this.#trie?.answerText(text);
  }

  /** A grant that implies the question. */
  find(asked: Permission): Permission | undefined {
    const found = asked instanceof WildcardPermission ? this.#findWildcard(asked) : undefined;
    return found ?? (this.custom.length > 0 ? this.#findCustom(asked) : undefined);
  }

  #answerTagged({ template, values }: WildcardPermission): boolean | undefined {
    if (template === undefined) return undefined;
    if (template.idPrefix === undefined) {
      return template.layout && this.#trie?.answerLayout(template.layout, values!);
    }
    const { all, ids } = this.#scopeOf(template);
    return all || ids.has(values![0]!);
  }

  #findWildcard(asked: WildcardPermission): Permission | undefined {
    if (this.#trie === undefined && this.#scans++ < SCANS_BEFORE_INDEXING) {
      return this.wildcards.find((grant) => grant.implies(asked));
    }
    return (this.#trie ??= new GrantTrie(this.wildcards)).find(asked.parts);
  }

  #findCustom(asked: Permission): Permission | undefined {
    // An async `implies` returns a promise, which must not count as yes.
    return this.custom.find((grant) => (grant.implies(asked) as unknown) === true);
  }

  /** Templates stand in source code, so there are few, and each gets its set of ids. */
  #scopeOf(template: Template): IdScope {
    if (template === this.#lastTemplate) return this.#lastScope!;
    this.#scopes ??= new WeakMap();
    let scope = this.#scopes.get(template);
    if (scope === undefined) {
      const { all, ids } = idScopeOf(this.wildcards, template.idPrefix!);
      // Copies lie side by side in memory, which halves the time of a lookup in a large set.
      this.#scopes.set(template, (scope = { all, ids: new Set(structuredClone([...ids])) }));
    }
    this.#lastTemplate = template;
    return (this.#lastScope = scope);
  }
}
