import { ConfigurationException } from '../errors/index.js';
import { quote } from '../support/text.js';

export const MAX_DEPTH = 16;
const MAX_LENGTH = 1024;
const FORBIDDEN = new Set(['__proto__', 'constructor', 'prototype']);

/** `.name`, or with `keyed`, `[name]` or `(name)`. */
export interface Step {
  readonly name: string;
  readonly keyed: boolean;
}

/** Splits `a.list[0].map(key)` into steps. The first names an object. */
export function parsePath(path: string): Step[] {
  if (path.length > MAX_LENGTH) throw tooDeep();
  const pattern = /\.([^.[\]()]+)|\[([^\]]+)\]|\(([^)]+)\)/y;
  const text = `.${path}`;
  const steps: Step[] = [];
  while (pattern.lastIndex < text.length) {
    const [, name, index, key] = pattern.exec(text) ?? [];
    const found = name ?? index ?? key;
    if (found === undefined) {
      throw new ConfigurationException(
        `${quote(path)} is no property path. Write "object.property", "object.list[0]" or "object.map[key]".`,
      );
    }
    if (steps.push({ name: safeName(found), keyed: name === undefined }) > MAX_DEPTH)
      throw tooDeep();
  }
  return steps;
}

export function safeName(name: string): string {
  if (!FORBIDDEN.has(name)) return name;
  throw new ConfigurationException(`${quote(name)} cannot be used as a name here. Choose another.`);
}

function tooDeep(): ConfigurationException {
  return new ConfigurationException(
    `A property path has at most ${MAX_DEPTH} steps and ${MAX_LENGTH} characters. Name an object on the way.`,
  );
}
