import type { Principal } from '../support/names.js';

/** A subject logged in. */
export interface LoginEvent {
  /** Tells the events apart. */
  readonly type: 'login';
  /** The primary one. */
  readonly principal: Principal;
  /** The realms that accepted the token. */
  readonly realms: readonly string[];
  /** The caller's address, if there is one. */
  readonly host: string | undefined;
  /** The login holds for one request or message, as with Basic and Bearer credentials. */
  readonly stateless: boolean;
}

/** A login was refused, or could not be checked. */
export interface LoginFailedEvent {
  /** Tells the events apart. */
  readonly type: 'login-failed';
  /** Only for a `UsernamePasswordToken`: another token's principal may be a secret. */
  readonly username: string | undefined;
  /** The exception's `code`, such as `UNKNOWN_ACCOUNT`. */
  readonly code: string;
  /** The caller's address, if there is one. */
  readonly host: string | undefined;
}

/** A subject logged out. Under run-as, this is the real user. */
export interface LogoutEvent {
  /** Tells the events apart. */
  readonly type: 'logout';
  /** The primary one. */
  readonly principal: Principal;
}

/** A decorator, URL rule or `check…` call refused a subject. */
export interface DenialEvent {
  /** Tells the events apart. */
  readonly type: 'denied';
  /** Null for an anonymous caller. */
  readonly principal: Principal | null;
  /** Who logged in, where `principal` is assumed through run-as. */
  readonly realPrincipal: Principal | undefined;
  /** What was missing, such as `roles[admin]`. */
  readonly requirement: string;
  /** The route, operation or message being handled, such as `GET /docs/:id`. */
  readonly route: string | undefined;
  /** `UNAUTHENTICATED` or `FORBIDDEN`. */
  readonly code: string;
}

/** A subject assumed or released the identity `principal`. */
export interface RunAsEvent {
  /** Tells the events apart. */
  readonly type: 'run-as' | 'run-as-released';
  /** The identity that is taken on, or given up. */
  readonly principal: Principal;
  /** The user who logged in. */
  readonly realPrincipal: Principal;
}

/** A session was first stored, was stopped, or was found expired. */
export interface SessionEvent {
  /** Tells the events apart. */
  readonly type: 'session-start' | 'session-stop' | 'session-expiry';
  /** Names the session for `sessionManager.revoke`. It cannot be used as a cookie. */
  readonly handle: string;
  /** Null for an anonymous session. */
  readonly principal: Principal | null;
}

/** What `securityManager.events` emits. No event holds a password, token or session id. */
export type SecurityEvent =
  LoginEvent | LoginFailedEvent | LogoutEvent | DenialEvent | RunAsEvent | SessionEvent;
