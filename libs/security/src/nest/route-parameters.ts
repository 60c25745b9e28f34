import type { HttpTransport } from './http/http-transport.js';
import type { Member } from './inventory.js';

/** Wildcards are left out: Express gives them as lists, which no permission takes. */
const PARAMETER = /(?<![\\:]):(?:"([^"]+)"|([$_\p{ID_Continue}]+))/gu;

/** Throws for a placeholder that one of a handler's routes has no parameter for. */
export function assertRoutesHaveParameters(members: readonly Member[], http: HttpTransport): void {
  for (const { type, method: handler, policy } of members) {
    if (policy.placeholders.length === 0) continue;
    for (const { method, path } of http.routesOf(handler, type)) {
      const names = Array.from(path.matchAll(PARAMETER), ([, quoted, plain]) => quoted ?? plain);
      const missing = policy.placeholders.find((name) => !names.includes(name));
      if (missing === undefined) continue;
      throw policy.mistake(
        `{${missing}} is not a parameter of ${method} ${path}. Name one that it has, or check in the handler with subject.checkPermission`,
      );
    }
  }
}
