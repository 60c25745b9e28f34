import {
  NO_ATTRIBUTES,
  type SessionChange,
  type SessionRecord,
} from '../sessions/session-store.js';
import { parseVersioned, versioned } from './versioned-json.js';

/**
 * A record is one flat JSON object whose member names begin with a letter, or with `@` for an
 * attribute. The scripts rely on that to edit it as text.
 */
const ATTRIBUTE = '@';

export function encodeRecord(record: SessionRecord): string {
  const { owner, identity, host, createdAt, lastAccessedAt, timeout, expiresAt } = record;
  const fields = { owner, identity, host, createdAt, lastAccessedAt, timeout, expiresAt };
  const attributes = [...record.attributes].map(([key, value]) => [ATTRIBUTE + key, value]);
  return versioned({ ...fields, ...Object.fromEntries(attributes) });
}

/** Each changed member's name and value in JSON, with empty text for a member to remove. */
export function encodeChange({ attribute, ...fields }: SessionChange): string[] {
  const members: [string, unknown][] = Object.entries(fields);
  if (attribute) members.push([ATTRIBUTE + attribute[0], attribute[1]]);
  return members
    .filter(([, value]) => value !== undefined)
    .flatMap(([name, value]) => [
      JSON.stringify(name),
      value === null ? '' : JSON.stringify(value),
    ]);
}

function isTextOrNull(value: unknown): value is string | null {
  return value === null || typeof value === 'string';
}

function isNumber(value: unknown): value is number {
  return Number.isFinite(value);
}

/** Undefined for text that is not a whole record of this version. */
export function decodeRecord(text: string): SessionRecord | undefined {
  const members = parseVersioned(text);
  if (members === undefined) return undefined;
  const { owner, identity, host, createdAt, lastAccessedAt, timeout, expiresAt } = members;
  if (!isTextOrNull(owner) || !isTextOrNull(identity) || !isTextOrNull(host)) return undefined;
  if (!isNumber(createdAt) || !isNumber(lastAccessedAt)) return undefined;
  if (!isNumber(timeout) || !isNumber(expiresAt)) return undefined;
  let found: Map<string, string> | undefined;
  for (const name in members) {
    if (name[0] !== ATTRIBUTE) continue;
    const value = members[name];
    if (typeof value !== 'string') return undefined;
    (found ??= new Map()).set(name.slice(1), value);
  }
  const attributes = found ?? NO_ATTRIBUTES;
  return { owner, identity, attributes, host, createdAt, lastAccessedAt, timeout, expiresAt };
}
