import type { Requirement } from '../../authorization/requirement.js';
import type { Caller } from '../../subject/caller.js';
import type { Scope } from '../../subject/scope.js';
import { fieldOf, type Lookup } from './permission-pattern.js';
import type { Policy } from './policy.js';

const AUTHENTICATED: Requirement = { kind: 'authenticated' };

/** Proof that a handler's policy held for the values as they arrived, before any pipe changed them. */
export interface Ticket {
  readonly policy: Policy;
  readonly lookup: Lookup;
  readonly revision: number;
  /** Those of the call that used the ticket. A call with others is checked anew. */
  args?: readonly unknown[];
}

/** What `denyByDefault` demands. */
export function requireLogin(caller: Caller, route?: string): void {
  caller.enforce(AUTHENTICATED, route);
}

/**
 * The check that every transport makes before a handler. `values` holds the route's parameters,
 * the GraphQL arguments or the payload. Handlers that run side by side each need their own scope.
 */
export function admit(
  scope: Scope<Caller>,
  policy: Policy,
  values: unknown,
  denyByDefault: boolean,
  route?: string,
): void {
  const caller = scope.subject;
  if (policy.requirements.length === 0) {
    if (denyByDefault && !policy.isPublic) requireLogin(caller, route);
    return;
  }
  const lookup: Lookup = (name) => fieldOf(values, name);
  policy.enforce(caller, lookup, route);
  const ticket: Ticket = { policy, lookup, revision: caller.state.revision, args: undefined };
  scope.ticket = ticket;
}
