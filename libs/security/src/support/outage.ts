import { SecurityUnavailableException, type SecurityLogger } from '../errors/index.js';
import { messageOf, quote } from './text.js';

const QUIET_PERIOD = 10_000;

/** Turns failures of realms and stores into 503s, and logs each once without flooding the log. */
export class OutageLog {
  readonly #lastLogged = new Map<string, number>();

  constructor(private readonly logger: () => SecurityLogger) {}

  /** `part` names what failed, such as `realm "ldap"`. */
  report(part: string, error: unknown): SecurityUnavailableException {
    const outage =
      error instanceof SecurityUnavailableException
        ? error
        : new SecurityUnavailableException(messageOf(error), { cause: error });
    const now = Date.now();
    if (now - (this.#lastLogged.get(part) ?? -Infinity) >= QUIET_PERIOD) {
      this.#lastLogged.set(part, now);
      this.logger().error(`The ${part} failed: ${quote(outage.reason ?? outage.message)}`);
    }
    return outage;
  }
}
