import type { SecurityManager } from 'nestjs-shiro';
import { loggedIn } from '../support/managers.js';

/** `OK`, or the code of the exception. */
export function outcome(attempt: Promise<unknown>): Promise<string> {
  return attempt.then(
    () => 'OK',
    (error) => error.code ?? String(error),
  );
}

export function tryLogin(manager: SecurityManager, name: string, password?: string) {
  return outcome(loggedIn(manager, name, password));
}

/** Those of the roles that the subject has. */
export function rolesAmong(subject: { hasRole(role: string): boolean }, ...roles: string[]) {
  return roles.filter((role) => subject.hasRole(role));
}

export const UNAVAILABLE = 'SECURITY_UNAVAILABLE';
