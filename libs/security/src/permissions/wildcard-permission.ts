import { InvalidPermissionException } from '../errors/index.js';
import { firstMismatch, formatPart, parseParts, type Part } from './parts.js';
import { literalText, Template } from './template.js';

/** Anything that can be granted and asked for. */
export interface Permission {
  /** Whether holding this permission includes `other`. Only `true` itself counts. */
  implies(other: Permission): boolean;
}

/** Shiro's permission: parts between colons, lists between commas, and `*` for any. */
export class WildcardPermission implements Permission {
  /** @internal Set by the tag, which leaves building `parts` until they are needed. */
  template: Template | undefined;
  /** @internal */
  values: readonly string[] | undefined;
  #parts: readonly Part[] | undefined;

  constructor(text: string, options?: { caseSensitive?: boolean });
  /** @internal */
  constructor(source: Template | readonly Part[], values: readonly string[]);
  constructor(
    source: string | Template | readonly Part[],
    extra?: { caseSensitive?: boolean } | readonly string[],
  ) {
    if (typeof source === 'string') {
      const options = extra as { caseSensitive?: boolean } | undefined;
      this.#parts = parseParts(source, options?.caseSensitive === true);
    } else if (source instanceof Template) {
      this.template = source;
      this.values = extra as readonly string[];
    } else if (Array.isArray(source) && Array.isArray(extra)) {
      this.#parts = source;
    } else {
      throw new InvalidPermissionException('A wildcard permission is made from a string');
    }
  }

  /** @internal */
  get parts(): readonly Part[] {
    return (this.#parts ??= this.template!.fill(this.values!));
  }

  /** Whether this permission covers `other`. It never covers a custom permission. */
  implies(other: Permission): boolean {
    return other instanceof WildcardPermission && firstMismatch(this.parts, other.parts) < 0;
  }

  /** For display only: inserted values are not escaped, so do not parse the result again. */
  toString(): string {
    return this.parts.map(formatPart).join(':');
  }
}

/** Whether the index may stand in for `implies`, which a subclass can have replaced. */
export function isPlainWildcard(grant: Permission): grant is WildcardPermission {
  return grant.implies === WildcardPermission.prototype.implies;
}

const templates = new WeakMap<readonly string[], Template>();
let lastStrings: readonly string[] | undefined;
let lastTemplate: Template;

function templateOf(strings: readonly string[]): Template {
  if (strings === lastStrings) return lastTemplate;
  let template = templates.get(strings);
  if (template === undefined) {
    if (!Array.isArray(strings)) {
      throw new InvalidPermissionException('"permission" is a tag: write permission`doc:${id}`');
    }
    templates.set(strings, (template = new Template(strings)));
  }
  lastStrings = strings;
  return (lastTemplate = template);
}

/**
 * Builds a permission whose inserted values are literal: they keep their letter case, and a
 * `:`, `,` or `*` in them is text. A value is a non-empty string, a finite number or a bigint.
 */
export function permission(
  strings: TemplateStringsArray,
  ...values: (string | number | bigint)[]
): WildcardPermission {
  const template = templateOf(strings);
  for (let index = 0; index < template.gaps; index++) {
    const value = values[index];
    if (typeof value === 'string' && value.length > 0) continue;
    const text = literalText(value);
    if (text === undefined) {
      throw new InvalidPermissionException(
        'A value in a permission must be a non-empty string, a finite number or a bigint',
      );
    }
    values[index] = text;
  }
  return new WildcardPermission(template, values as string[]);
}
