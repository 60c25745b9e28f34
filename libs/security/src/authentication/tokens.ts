import { MAX_CREDENTIAL_BYTES } from '../crypto/password-service.js';
import {
  IncorrectCredentialsException,
  UnknownAccountException,
  UnsupportedTokenException,
} from '../errors/index.js';
import type { AuthenticationToken } from './contracts.js';

const MAX_BEARER_BYTES = 64 * 1024;

/** A name and a password. The password does not show when the token is logged or serialised. */
export class UsernamePasswordToken implements AuthenticationToken {
  /** The name as typed. */
  readonly username: string;
  /** Whether to set the remember-me cookie. */
  readonly rememberMe: boolean;
  /** The caller's address. Inside a request it is filled in. */
  host: string | undefined;
  readonly #password: string;

  constructor(
    username: string,
    password: string,
    options: { rememberMe?: boolean | undefined; host?: string | undefined } = {},
  ) {
    this.username = username;
    this.#password = password;
    this.rememberMe = options.rememberMe === true;
    this.host = options.host;
  }

  /** The password as typed. */
  get password(): string {
    return this.#password;
  }

  /** The user name. */
  get principal(): string {
    return this.username;
  }

  /** The password. */
  get credentials(): string {
    return this.#password;
  }
}

/** A token that is its own proof, such as a JWT. A login with it makes no session. */
export class BearerToken implements AuthenticationToken {
  /** The caller's address. Inside a request it is filled in. */
  host: string | undefined;
  readonly #token: string;

  constructor(token: string, options: { host?: string | undefined } = {}) {
    this.#token = token;
    this.host = options.host;
  }

  /** The token's text. */
  get token(): string {
    return this.#token;
  }

  /** The token's text, as in Shiro. */
  get principal(): string {
    return this.#token;
  }

  /** The token's text. */
  get credentials(): string {
    return this.#token;
  }
}

export function isUsableText(
  value: unknown,
  maxBytes: number = MAX_CREDENTIAL_BYTES,
): value is string {
  return typeof value === 'string' && value !== '' && Buffer.byteLength(value) <= maxBytes;
}

/** Tokens are filled straight from request bodies, so `{ "$ne": "" }` must stop here. */
export function assertWellFormed(token: AuthenticationToken): void {
  if (token instanceof UsernamePasswordToken) {
    const rule = `is not a string of 1 to ${MAX_CREDENTIAL_BYTES} bytes`;
    if (!isUsableText(token.username)) throw new UnknownAccountException(`The user name ${rule}`);
    if (!isUsableText(token.password)) {
      throw new IncorrectCredentialsException(`The password ${rule}`);
    }
  } else if (token instanceof BearerToken) {
    if (!isUsableText(token.token, MAX_BEARER_BYTES)) {
      throw new IncorrectCredentialsException('The bearer token is empty, too long or no string');
    }
  } else if (typeof token !== 'object' || token === null) {
    throw new UnsupportedTokenException('A login needs a token, such as a UsernamePasswordToken');
  }
}
