import { UsernamePasswordToken } from '../../authentication/tokens.js';
import type { Requirement } from '../../authorization/requirement.js';
import {
  AuthenticationException,
  ConfigurationException,
  ExcessiveAttemptsException,
  SecurityException,
} from '../../errors/index.js';
import type { Awaitable } from '../../support/awaitable.js';
import type { Verdict } from '../filter.js';
import type { HttpExchange } from '../http-exchange.js';
import { readLoginFields } from '../login-body.js';
import { forgetSavedRequest, savedRequestOf } from '../saved-request.js';
import { AccessFilter, isAt, withoutQuery } from './access-filter.js';
import { AUTHENTICATED, BuiltInFilter, NOBODY } from './built-in-filter.js';
import type { Demands, RouteContext } from './built-in-filter.js';

const CHECKED = /^(?:true|t|1|enabled|y|yes|on)$/i;
const POST_ONLY = { status: 405, code: 'METHOD_NOT_ALLOWED', message: 'Log out with POST' };

/** Requires a login everywhere but at `loginUrl`, where the application's own route performs it. */
export class PassThruAuthenticationFilter extends AccessFilter {
  protected readonly requirement: Requirement = AUTHENTICATED;

  filter(exchange: HttpExchange, _args: readonly string[]): Awaitable<Verdict> {
    return isAt(exchange, this.loginUrl) || this.require(exchange, this.requirement);
  }

  override demands(_args: readonly string[], route: RouteContext): Demands {
    const isLogin = route.serves(withoutQuery(this.loginUrl));
    return { requirement: isLogin ? undefined : this.requirement, scheme: 'session' };
  }
}

/** `user`: logged in or remembered. */
export class UserFilter extends PassThruAuthenticationFilter {
  protected override readonly requirement: Requirement = { kind: 'user' };
}

/** `authc`: also performs the login that is posted to `loginUrl`. */
export class FormAuthenticationFilter extends PassThruAuthenticationFilter {
  /** Where a login leads when no request was saved. */
  successUrl: string = '/';
  usernameParam: string = 'username';
  passwordParam: string = 'password';
  rememberMeParam: string = 'rememberMe';
  /** The request's property that gets the class name of a login's failure. */
  failureKeyAttribute: string = 'shiroLoginFailure';

  override filter(exchange: HttpExchange, args: readonly string[]): Awaitable<Verdict> {
    if (exchange.method === 'POST' && isAt(exchange, this.loginUrl)) {
      return exchange.loginFailure !== undefined || this.#logIn(exchange);
    }
    return args.length > 0 || super.filter(exchange, args);
  }

  override prepare(args: readonly string[]): readonly string[] {
    if (args.every((it) => it === 'permissive')) return args;
    throw new ConfigurationException('it takes only "permissive". For roles, add roles[...].');
  }

  override demands(args: readonly string[], route: RouteContext): Demands {
    return args.length > 0 ? { scheme: 'session' } : super.demands(args, route);
  }

  async #logIn(exchange: HttpExchange): Promise<Verdict> {
    const token = this.#tokenOf(await readLoginFields(exchange));
    try {
      await exchange.subject.login(token);
    } catch (error) {
      const isWrong = error instanceof AuthenticationException;
      if (!isWrong || error instanceof ExcessiveAttemptsException) throw error;
      exchange.loginFailure = error;
      Reflect.set(exchange.platformRequest, this.failureKeyAttribute, error.constructor.name);
      return true;
    }
    forgetSavedRequest(exchange);
    return { redirect: savedRequestOf(exchange) ?? this.successUrl };
  }

  /** The authenticator refuses what is no string. */
  #tokenOf(fields: Map<string, unknown>): UsernamePasswordToken {
    const [name, remember] = [fields.get(this.usernameParam), fields.get(this.rememberMeParam)];
    return new UsernamePasswordToken(
      (typeof name === 'string' ? name.trim() : name) as string,
      fields.get(this.passwordParam) as string,
      { rememberMe: remember === true || (typeof remember === 'string' && CHECKED.test(remember)) },
    );
  }
}

/** `logout` */
export class LogoutFilter extends BuiltInFilter {
  redirectUrl: string = '/';
  postOnlyLogout: boolean = false;

  async filter(exchange: HttpExchange): Promise<Verdict> {
    if (this.postOnlyLogout && exchange.method !== 'POST') {
      exchange.setHeader('Allow', 'POST');
      throw new SecurityException(POST_ONLY);
    }
    await exchange.subject.logout();
    return { redirect: this.redirectUrl };
  }

  /** No request gets past it. */
  override demands(): Demands {
    return { requirement: NOBODY };
  }
}
