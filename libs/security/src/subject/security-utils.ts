import { ConfigurationException } from '../errors/index.js';
import type { Caller } from './caller.js';
import { currentScope } from './scope.js';
import { SecurityManager } from './security-manager.js';
import type { Subject } from './subject.js';

let processManager: SecurityManager | undefined;
let unconfigured: SecurityManager | undefined;

/** The current caller, or a new anonymous one. */
export function currentCaller(): Caller {
  const caller = currentScope()?.subject as Caller | undefined;
  return caller ?? (processManager ?? (unconfigured ??= new SecurityManager())).newCaller();
}

/** Shiro's static entry, for scripts and for code that nothing can be injected into. */
export const SecurityUtils = {
  /** The current subject. Outside any request or `execute`, a new anonymous one each time. */
  getSubject(): Subject {
    return currentCaller();
  },

  /** Sets the manager of the subjects that `getSubject` makes outside requests. */
  setSecurityManager(manager: SecurityManager | undefined): void {
    processManager = manager;
  },

  /** The current subject's manager, or else the one that was set. */
  getSecurityManager(): SecurityManager {
    const manager = currentCaller().state.services as SecurityManager;
    if (manager !== unconfigured) return manager;
    throw new ConfigurationException(
      'There is no security manager here. Call SecurityUtils.setSecurityManager, or inject it',
    );
  },
};
