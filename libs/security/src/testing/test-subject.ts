import { SecurityUnavailableException } from '../errors/index.js';
import { SecurityManager } from '../subject/security-manager.js';
import type { TrustedIdentity } from '../subject/subject-options.js';
import type { Subject } from '../subject/subject.js';

/** Whom a test acts as. */
export interface TestIdentity extends TrustedIdentity {
  /** False for a user who is only remembered. By default true. */
  readonly authenticated?: boolean;
}

/**
 * A real subject with exactly these rights, and no module or realm; with no argument, an anonymous
 * one. Pass it to a service's constructor, and call decorated methods inside its `execute`.
 */
export function createTestSubject(identity?: TestIdentity): Subject {
  const manager = new SecurityManager();
  manager.runtime.logger = { log() {}, warn() {}, error() {} };
  manager.wire();
  const caller = manager.newCaller();
  if (identity === undefined) return caller;
  // With no realm to wait for, this is done on return.
  void caller.state.become(manager.identityOf(identity, identity.authenticated ?? true));
  const { grants } = caller.state;
  if (grants instanceof SecurityUnavailableException) throw grants.cause;
  return caller;
}
