import { ANY, firstMismatch, type Part } from './parts.js';
import type { WildcardPermission } from './wildcard-permission.js';

/** The ids that may follow a prefix such as `doc:read`, spelled as granted. */
export interface IdScope {
  readonly all: boolean;
  readonly ids: ReadonlySet<string>;
}

export function idScopeOf(grants: readonly WildcardPermission[], prefix: readonly Part[]): IdScope {
  const ids = new Set<string>();
  const anyId = [...prefix, ANY];
  for (const { parts } of grants) {
    const mismatch = firstMismatch(parts, anyId);
    if (mismatch < 0) return { all: true, ids: new Set() };
    if (mismatch !== prefix.length) continue;
    // Parts after the id must be `*`: `doc:read:7:title` does not open document 7.
    if (parts.every((part, position) => position <= mismatch || part === ANY)) {
      for (const { text } of parts[mismatch]!) if (text !== '') ids.add(text);
    }
  }
  return { all: false, ids };
}
