import { hash, randomBytes } from 'node:crypto';

const ID_BYTES = 24;
const ID_SHAPE = /^[\w-]{32}$/;

/** 192 random bits, in base64url. */
export function newSessionId(): string {
  return randomBytes(ID_BYTES).toString('base64url');
}

/** Spares the store a lookup for a garbled cookie. */
export function isSessionId(text: unknown): text is string {
  return typeof text === 'string' && ID_SHAPE.test(text);
}

/** Stores, lists and events hold only this hash, so none of them leaks a usable cookie. */
export function handleOf(id: string): string {
  return hash('sha256', id, 'base64url');
}
