import type { Identity } from '../authentication/identity.js';
import { decodeIdentity } from './identity-codec.js';
import type { SessionRecord } from './session-store.js';

/** A live record, with its identity read. */
export interface FoundSession {
  readonly handle: string;
  readonly record: SessionRecord;
  readonly identity: Identity | undefined;
}

/** Undefined if the identity cannot be read. */
export function parse(handle: string, record: SessionRecord): FoundSession | undefined {
  try {
    const identity = record.identity === null ? undefined : decodeIdentity(record.identity);
    return { handle, record, identity };
  } catch {
    return undefined;
  }
}
