import {
  ExcessiveAttemptsException,
  SecurityException,
  SecurityUnavailableException,
} from '../../errors/index.js';
import type { SecurityManager } from '../../subject/security-manager.js';
import { messageOf, quote } from '../../support/text.js';

/** All that a socket or microservice client is told. `status` is as in Nest's own errors there. */
export interface ErrorReply {
  readonly status: 'error';
  readonly statusCode: number;
  readonly code: string;
  readonly message: string;
  readonly retryAfter?: number;
}

/** From the HTTP response, since the exception's own `code` and `message` may say more. */
export function replyOf(refusal: SecurityException): ErrorReply {
  const { statusCode, code, message } = refusal.getResponse() as ErrorReply;
  const wait = refusal instanceof ExcessiveAttemptsException && { retryAfter: refusal.retryAfter };
  return { status: 'error', statusCode, code, message, ...wait };
}

export function notStarted(): SecurityException {
  return new SecurityUnavailableException('The application has not started yet');
}

/** For a failure to find the caller, which no exception filter sees. One that is not ours is logged. */
export function asRefusal(error: unknown, { runtime }: SecurityManager): SecurityException {
  if (error instanceof SecurityException) return error;
  // A custom URL filter refuses with an HttpException of its choice.
  const status = (error as Partial<SecurityException> | undefined)?.getStatus?.();
  if (status !== undefined && status < 500) {
    const code = status === 401 ? 'UNAUTHENTICATED' : 'FORBIDDEN';
    return new SecurityException({ status, code, message: messageOf(error) });
  }
  runtime.logger.error(`A caller could not be checked: ${quote(messageOf(error))}`);
  return new SecurityUnavailableException(messageOf(error), { cause: error });
}
