import { SecurityException } from './security-exception.js';

/** A realm or store failed, so no answer can be given (503). `cause` holds its error. */
export class SecurityUnavailableException extends SecurityException {
  constructor(reason?: string, options?: ErrorOptions) {
    const message = 'Security service unavailable';
    super({ status: 503, code: 'SECURITY_UNAVAILABLE', message }, reason, options);
  }
}
