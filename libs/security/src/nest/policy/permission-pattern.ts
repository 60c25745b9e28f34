import { InvalidPermissionException } from '../../errors/index.js';
import { literalText, Template } from '../../permissions/template.js';
import { WildcardPermission } from '../../permissions/wildcard-permission.js';
import { isDefined } from '../../support/is-defined.js';
import { quote } from '../../support/text.js';

const PLACEHOLDER = /\{([^{}]*)\}/;
const PATH = /^[^\s.:,*]+(\.[^\s.:,*]+)*$/;

/** Gives the value that a placeholder's first name stands for. */
export type Lookup = (name: string) => unknown;

/** A decorator's permission with placeholders, such as `doc:edit:{id}` or `doc:edit:{0.id}`. */
export class PermissionPattern {
  /** Each placeholder, split at its dots. */
  readonly paths: readonly (readonly string[])[];
  readonly #template: Template;

  /** Throws if the text is malformed. */
  constructor(text: string) {
    const pieces = text.split(PLACEHOLDER);
    const fixed = pieces.filter((_, at) => at % 2 === 0);
    const names = pieces.filter((_, at) => at % 2 === 1);
    if (fixed.some((it) => /[{}]/.test(it)) || !names.every((name) => PATH.test(name))) {
      throw new InvalidPermissionException(
        `The permission ${quote(text)} has a malformed placeholder. Write it as {id}, {0} or {0.id}`,
      );
    }
    this.paths = names.map((name) => name.split('.'));
    this.#template = new Template(fixed);
  }

  /** Undefined where a value is missing, or is not one that the `permission` tag takes. */
  fill(lookup: Lookup): WildcardPermission | undefined {
    const values = this.paths.map((path) => {
      let value = lookup(path[0]!);
      for (let at = 1; at < path.length; at++) value = fieldOf(value, path[at]!);
      return literalText(value);
    });
    return values.every(isDefined) ? new WildcardPermission(this.#template, values) : undefined;
  }
}

/** Only objects have fields: the `length` of a string is not one. */
export function fieldOf(value: unknown, name: string): unknown {
  if (typeof value !== 'object' || value === null) return undefined;
  return (value as Record<string, unknown>)[name];
}
