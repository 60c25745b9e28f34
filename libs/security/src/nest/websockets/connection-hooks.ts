import { SecurityException } from '../../errors/index.js';
import { guarded } from '../../support/awaitable.js';
import type { Connection } from '../messages/connection.js';
import { disguised } from '../policy/secure-methods.js';

/** By the socket that Nest hands to gateways. */
export const connections = new WeakMap<object, Connection>();

const scopedHooks = new WeakSet<Function>();

function scoped(hook: Function): Function {
  function wrapper(this: unknown, ...args: unknown[]): unknown {
    const work = (): unknown => Reflect.apply(hook, this, args);
    const connection = connections.get(args[0] as object);
    if (connection === undefined) return work();
    const { subject, entrance } = connection;
    const call = { route: entrance.route, values: undefined, denyByDefault: false };
    return guarded(
      () => connection.scopeFor({ subject }, call).run(work),
      (error) => {
        if (!(error instanceof SecurityException)) throw error;
        connection.close(error);
      },
    );
  }
  scopedHooks.add(wrapper);
  return disguised(wrapper, hook);
}

/**
 * Runs `handleConnection` and `handleDisconnect` as the socket's user; a refusal in them closes it.
 * `holder` is a prototype, for request-scoped gateways too, or an instance with its own functions.
 */
export function scopeConnectionHooks(holder: object): void {
  for (const key of ['handleConnection', 'handleDisconnect']) {
    const hook: unknown = Reflect.get(holder, key);
    if (typeof hook !== 'function' || scopedHooks.has(hook)) continue;
    Object.defineProperty(holder, key, { value: scoped(hook), writable: true, configurable: true });
  }
}
