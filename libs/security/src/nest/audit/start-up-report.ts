import type { OnApplicationBootstrap } from '@nestjs/common';
import { quote } from '../../support/text.js';
import type { SecurityBootstrap } from '../security-bootstrap.js';
import { endpointsOf, isOpen } from './endpoints.js';

/** Logs one line about the handlers, and warns of roles and permissions that are probably typos. */
export class StartUpReport implements OnApplicationBootstrap {
  constructor(private readonly application: SecurityBootstrap) {}

  onApplicationBootstrap(): void {
    const { runtime, realms } = this.application.manager;
    const endpoints = endpointsOf(this.application);
    const open = endpoints.filter(isOpen).length;
    const names = realms.map(({ name }) => name).join(', ');
    runtime.logger.log(
      `Routes: ${endpoints.length}, of which ${open} open to anonymous callers. Realms: ${names}`,
    );
    for (const [role, method] of this.#ungrantableRoles()) {
      runtime.logger.warn(`${method} requires the role ${quote(role)}, which no realm grants`);
    }
    this.#warnOfRouteSyntax();
  }

  /** `doc:edit::id` is a valid permission, so it cannot be refused, but hardly the one meant. */
  #warnOfRouteSyntax(): void {
    const { manager, inventory } = this.application;
    for (const { policy } of inventory.members()) {
      const items = policy.requirements.flatMap((it) =>
        it.kind === 'permissions' ? it.items : [],
      );
      for (const item of items) {
        if (typeof item !== 'string' || !/[^:]::\w+$/.test(item)) continue;
        manager.runtime.logger.warn(
          `${policy.name} requires ${quote(item)}, which has an empty part. A parameter is written as {id}, not :id`,
        );
      }
    }
  }

  /** Each with the first method that names it. Empty where roles can come from elsewhere. */
  #ungrantableRoles(): Map<string, string> {
    const { manager, inventory, options } = this.application;
    const missing = new Map<string, string>();
    const known = options.externalUser ? undefined : manager.authorizer.knownRoles();
    if (known === undefined) return missing;
    for (const { policy } of inventory.members()) {
      for (const requirement of policy.requirements) {
        if (requirement.kind !== 'roles') continue;
        for (const role of requirement.items) {
          if (!known.has(role) && !missing.has(role)) missing.set(role, policy.name);
        }
      }
    }
    return missing;
  }
}
