import { STATUS_CODES } from 'node:http';
import { HttpException } from '@nestjs/common';

/** All that a client is told about a refusal. */
export interface Refusal {
  /** The HTTP status. */
  readonly status: number;
  /** Stable, for programs. */
  readonly code: string;
  /** For people. */
  readonly message: string;
}

/** The base of every error that a request can cause. */
export class SecurityException extends HttpException {
  /** Stable name of the failure. It may be more precise than the `code` in the response. */
  readonly code: string;
  /** Detail for logs and listeners. It is never sent to the client. */
  readonly reason: string | undefined;
  /** What GraphQL servers copy into their error. */
  readonly extensions: { readonly code: string };

  constructor({ status, code, message }: Refusal, reason?: string, options?: ErrorOptions) {
    super({ statusCode: status, error: STATUS_CODES[status], message, code }, status, options);
    this.code = code;
    this.reason = reason;
    this.extensions = { code: status === 401 ? 'UNAUTHENTICATED' : code };
  }
}
