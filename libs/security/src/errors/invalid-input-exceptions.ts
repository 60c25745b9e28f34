import { SecurityException } from './security-exception.js';

/** A permission is malformed, or a value cannot be inserted into one (400). */
export class InvalidPermissionException extends SecurityException {
  constructor(reason: string) {
    super({ status: 400, code: 'INVALID_PERMISSION', message: 'Invalid identifier' }, reason);
    this.message = reason;
  }
}

/** The request's path or login body cannot be read safely (400). */
export class InvalidRequestException extends SecurityException {
  constructor(reason?: string) {
    super({ status: 400, code: 'INVALID_REQUEST', message: 'Invalid request' }, reason);
  }
}

/** A write came after the session was stopped or had expired (401). */
export class InvalidSessionException extends SecurityException {
  constructor(reason?: string) {
    super({ status: 401, code: 'INVALID_SESSION', message: 'The session has ended' }, reason);
  }
}
