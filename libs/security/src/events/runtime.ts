import { Subject as Stream } from 'rxjs';
import { ConfigurationException, defaultLogger, type SecurityLogger } from '../errors/index.js';
import { guarded, type Awaitable } from '../support/awaitable.js';
import type { Principal } from '../support/names.js';
import { OutageLog } from '../support/outage.js';
import { foldName } from '../support/fold-name.js';
import { messageOf, quote } from '../support/text.js';
import type { SecurityEvent } from './security-event.js';

function keyText(value: unknown): string | undefined {
  if (typeof value === 'string') return value === '' ? undefined : value;
  return Number.isFinite(value) ? String(value) : undefined;
}

/**
 * What the parts of one security manager share. It also tells applications apart, which the manager
 * cannot: tracing libraries hand out proxies of every provider.
 */
export class Runtime {
  logger: SecurityLogger = defaultLogger;
  principalKey: ((principal: Principal) => string) | undefined;
  readonly events = new Stream<SecurityEvent>();
  readonly outages = new OutageLog(() => this.logger);

  /** Which user a principal is, if that can be told. */
  findKey(principal: Principal): string | undefined {
    return (
      keyText(this.principalKey?.(principal)) ??
      keyText(principal) ??
      (this.principalKey ? undefined : keyText((Object(principal) as { id?: unknown }).id))
    );
  }

  keyOf(principal: Principal): string {
    const key = this.findKey(principal);
    if (key !== undefined) return key;
    throw new ConfigurationException(
      'Cannot tell which user this principal is. Use a string, a number or an object with an "id", or set the option "principalKey" to a function that returns a non-empty string',
    );
  }

  /** The key under which all spellings of a user are invalidated and revoked. */
  ownerOf(principal: Principal): string {
    return foldName(this.keyOf(principal));
  }

  /** A listener's failure is logged, and changes no outcome. */
  notify<T>(listeners: readonly T[], call: (listener: T) => Awaitable<void> | undefined): void {
    for (const listener of listeners) {
      void guarded(
        () => call(listener),
        (error) => this.logger.error(`A listener failed: ${quote(messageOf(error))}`),
      );
    }
  }
}

/** A part that is told which security manager it serves, before its `init`. */
export interface Attachable {
  attach?(runtime: Runtime): void;
}
