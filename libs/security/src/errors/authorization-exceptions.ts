import { SecurityException } from './security-exception.js';

/** A role, permission or identity check failed. */
export class AuthorizationException extends SecurityException {}

/** The check needs an identity that the caller has not proved (401). */
export class UnauthenticatedException extends AuthorizationException {
  constructor(reason?: string, options?: ErrorOptions) {
    const message = 'Authentication required';
    super({ status: 401, code: 'UNAUTHENTICATED', message }, reason, options);
  }
}

/** The caller lacks the right (403). Shiro calls it `UnauthorizedException`. */
export class AccessDeniedException extends AuthorizationException {
  constructor(reason?: string, options?: ErrorOptions) {
    super({ status: 403, code: 'FORBIDDEN', message: 'Access denied' }, reason, options);
  }
}

/** The request came from another origin that is not trusted (403). */
export class CrossOriginException extends AuthorizationException {
  constructor(reason?: string) {
    const message = 'Cross-origin request refused. To allow its origin, add it to "trustedOrigins"';
    super({ status: 403, code: 'CROSS_ORIGIN', message }, reason);
  }
}
