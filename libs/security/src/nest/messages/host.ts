import type { SecurityManager } from '../../subject/security-manager.js';
import type { WebSecurity } from '../../web/web-security.js';
import type { HttpTransport } from '../http/http-transport.js';
import type { HandlerOptions } from '../module-options.js';
import type { Policy } from '../policy/policy.js';

/** The application that a transport serves. */
export interface Host {
  readonly manager: SecurityManager;
  readonly options: HandlerOptions;
  readonly http: HttpTransport;
  /** Whether the realms have started. Until then, `web` throws. */
  readonly isReady: boolean;
  readonly web: WebSecurity;
}

/** One way to reach a handler, or to open a socket. */
export interface Entrance {
  /** As in denial events: `Query.docs`, `ws /chat message` or `rpc {"cmd":"sum"}`. */
  readonly route: string;
  /** The URL path whose rule applies, if any does. */
  readonly path?: string | undefined;
  /** What a socket's connection must meet first, `denyByDefault` included. */
  readonly connection: readonly Policy[];
}
