/** The other end of a request, socket or message, as far as a subject deals with it. */
export interface Client {
  /** The address, through trusted proxies. */
  readonly host: string | undefined;
  /** What is being handled, for denial events. */
  readonly route?: string | undefined;
  /** False under `noSessionCreation`: a login then holds for this request only. */
  readonly sessionCreationEnabled?: boolean;
  /** Throws if this request may not start a login or end one, as from another origin. */
  assertTrusted?(change: 'login' | 'logout'): void;
  /** Null clears the cookie. */
  setSessionId?(id: string | null): void;
  /** Null clears the cookie, if the client sent one. */
  setRememberMe?(value: string | null): void;
  setRetryAfter?(seconds: number): void;
}

/** What a client presents from an earlier login. */
export interface Presented {
  readonly sessionId?: string | undefined;
  readonly rememberMe?: string | undefined;
}

/** Jobs, scripts and tests. */
export const NO_CLIENT: Client = { host: undefined };
