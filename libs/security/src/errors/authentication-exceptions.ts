import { SecurityException, type Refusal } from './security-exception.js';

const LOGIN_FAILED: Refusal = {
  status: 401,
  code: 'AUTHENTICATION_FAILED',
  message: 'Authentication failed',
};

/** A login was refused. Its 401 subclasses share one response, so clients cannot tell them apart. */
export class AuthenticationException extends SecurityException {
  /** Why each realm refused, by realm name. */
  reasons: ReadonlyMap<string, Error> = new Map();

  constructor(reason?: string, options?: ErrorOptions & { refusal?: Refusal }) {
    super(options?.refusal ?? LOGIN_FAILED, reason, options);
  }
}

/** The realm has no such account. */
export class UnknownAccountException extends AuthenticationException {
  /** Tells the cause apart in logs and events. The response does not show it. */
  override readonly code: string = 'UNKNOWN_ACCOUNT';
}

/** The password or token is wrong. */
export class IncorrectCredentialsException extends AuthenticationException {
  /** Tells the cause apart in logs and events. The response does not show it. */
  override readonly code: string = 'INCORRECT_CREDENTIALS';
}

/** The password or token is past its date. */
export class ExpiredCredentialsException extends AuthenticationException {
  /** Tells the cause apart in logs and events. The response does not show it. */
  override readonly code: string = 'EXPIRED_CREDENTIALS';
}

/** The account may not log in. */
export class DisabledAccountException extends AuthenticationException {
  /** Tells the cause apart in logs and events. The response does not show it. */
  override readonly code: string = 'DISABLED_ACCOUNT';
}

/** The account is disabled by a lock. */
export class LockedAccountException extends DisabledAccountException {
  /** Tells the cause apart in logs and events. The response does not show it. */
  override readonly code: string = 'LOCKED_ACCOUNT';
}

/** No realm takes this kind of token. */
export class UnsupportedTokenException extends AuthenticationException {
  /** Tells the cause apart in logs and events. The response does not show it. */
  override readonly code: string = 'UNSUPPORTED_TOKEN';
}

/** Too many failed logins (429). Over HTTP the response carries `Retry-After`. */
export class ExcessiveAttemptsException extends AuthenticationException {
  /** Seconds until the next attempt is taken. */
  readonly retryAfter: number;

  constructor(reason?: string, options?: ErrorOptions & { retryAfter?: number }) {
    const message = 'Too many failed logins. Try again later';
    super(reason, { ...options, refusal: { status: 429, code: 'EXCESSIVE_ATTEMPTS', message } });
    this.retryAfter = options?.retryAfter ?? 60;
  }
}
