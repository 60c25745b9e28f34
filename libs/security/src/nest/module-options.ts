import type { FactoryProvider, ModuleMetadata } from '@nestjs/common';
import type { AuthenticationToken } from '../authentication/contracts.js';
import type { SecurityOptions } from '../config/options.js';
import { ConfigurationException } from '../errors/index.js';
import type { TrustedIdentity } from '../subject/subject-options.js';
import type { Awaitable } from '../support/awaitable.js';

/** As in Nest's own options: only the application knows the type, and may annotate it. */
// oxlint-disable-next-line typescript/no-explicit-any
type Untyped = any;

/** The options of `SecurityModule`: those of `createSecurityManager`, and those about handlers. */
export interface SecurityModuleOptions extends SecurityOptions {
  /** A handler with no decorator, on any transport, needs an authenticated subject. */
  denyByDefault?: boolean;
  /**
   * Hands over a user that Passport or your own middleware has authenticated. It runs after a
   * route's guards, and gets the platform's request. Return nothing to keep our own subject.
   */
  externalUser?(request: Untyped): Awaitable<TrustedIdentity | null | undefined>;
  /**
   * Takes the caller's token from a microservice message: its payload and its transport's context.
   * Text counts as a bearer token. With no token, or without this option, the caller is anonymous.
   */
  messageToken?(
    payload: Untyped,
    context: Untyped,
  ): Awaitable<AuthenticationToken | string | Buffer | null | undefined>;
  /** Milliseconds between checks that each open socket's login still holds. Default 15,000. */
  socketRecheckInterval?: number;
}

/** The options of `SecurityModule.forRootAsync`. */
export interface SecurityModuleAsyncOptions {
  /** Modules whose providers the factory, the realms and the `classes` inject. */
  imports?: ModuleMetadata['imports'];
  /** The factory's arguments. */
  inject?: FactoryProvider['inject'];
  /** Makes the options. */
  useFactory(...providers: Untyped[]): Awaitable<SecurityModuleOptions>;
}

export type HandlerOptions = Omit<SecurityModuleOptions, keyof SecurityOptions>;

const TYPES: Record<keyof HandlerOptions, string> = {
  denyByDefault: 'boolean',
  externalUser: 'function',
  messageToken: 'function',
  socketRecheckInterval: 'number',
};

/** Node runs a timer with a longer delay at once. */
const MAX_DELAY = 2 ** 31 - 1;

export function assertOptionsObject(options: unknown): void {
  if (typeof options !== 'object' || options === null) {
    throw new ConfigurationException(`SecurityModule needs options, as in { ini: 'shiro.ini' }`);
  }
}

/** Parts the options that only Nest needs from those of the security manager. */
export function splitOptions(options: SecurityModuleOptions): {
  handlers: HandlerOptions;
  security: SecurityOptions;
} {
  assertOptionsObject(options);
  const entries = Object.entries(options) as [keyof HandlerOptions, unknown][];
  const own = entries.filter(([name]) => Object.hasOwn(TYPES, name));
  for (const [name, value] of own) {
    if (value !== undefined && typeof value !== TYPES[name]) {
      throw new ConfigurationException(`The option "${name}" must be a ${TYPES[name]}`);
    }
  }
  const { socketRecheckInterval: interval = 1 } = options;
  if (!(interval >= 1 && interval <= MAX_DELAY)) {
    throw new ConfigurationException(
      `The option "socketRecheckInterval" must be from 1 to ${MAX_DELAY} milliseconds`,
    );
  }
  const rest = entries.filter((entry) => !own.includes(entry));
  return { handlers: Object.fromEntries(own), security: Object.fromEntries(rest) };
}
