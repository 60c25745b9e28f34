import { SecurityException } from '../../errors/index.js';
import { replyOf } from '../messages/refusals.js';

/**
 * Throws our exception as a plain error with a code. Left as it is, Apollo would recode a 429 or 503
 * as an internal error, and outside production send a stack that names the exception's class.
 */
export function rethrowForClient(error: unknown): never {
  if (!(error instanceof SecurityException)) throw error;
  const { message, retryAfter } = replyOf(error);
  const extensions = { ...error.extensions, ...(retryAfter !== undefined && { retryAfter }) };
  throw Object.assign(new Error(message, { cause: error }), {
    extensions,
    stack: `Error: ${message}`,
  });
}
