import { AuthenticationException } from '../errors/index.js';
import type { Runtime } from '../events/runtime.js';
import { quote } from '../support/text.js';

/** The text to look a principal up by. Another realm's object principal has none. */
export function nameOf(principal: unknown): string | undefined {
  if (typeof principal === 'number') return String(principal);
  return typeof principal === 'string' ? principal : undefined;
}

/** Refuses a name that finds several accounts. Only the log can tell the operator why. */
export function ambiguousName(runtime: Runtime, realm: string, name: string): Error {
  const reason = `The realm ${quote(realm)} has more than one account for ${quote(name)}. Names must be unique`;
  runtime.logger.error(reason);
  return new AuthenticationException(reason);
}
