import type { Declaration } from '../policy/declarations.js';
import { methodsOf, transportsOf } from '../policy/handler-kind.js';
import { classPolicyOf, policyOf } from '../policy/policy-of.js';
import { Policy } from '../policy/policy.js';

/** Only a message has values for placeholders; until then, it takes a user. */
function withoutPlaceholders({ name, requirements }: Policy): Policy {
  const declarations = requirements.map((it): Declaration => {
    return new Policy(name, [it]).placeholders.length > 0 ? { kind: 'user' } : it;
  });
  return new Policy(name, declarations);
}

function invitesGuests({ isPublic, requirements }: Policy): boolean {
  return isPublic || requirements.some(({ kind }) => kind === 'guest');
}

/** What a gateway demands of a socket: its class's decorators and those of `handleConnection`. */
export function connectionPoliciesOf(type: Function, denyByDefault: boolean): Policy[] {
  const prototype = type.prototype as object;
  const declared = [classPolicyOf(prototype), policyOf(prototype, 'handleConnection')];
  const problem = declared.find((it) => it.problem !== undefined)?.problem;
  if (problem !== undefined) throw problem;
  if (!declared.every((it) => it.isUndecorated)) {
    return declared.filter((it) => it.requirements.length > 0).map(withoutPlaceholders);
  }
  const isOpen = [...methodsOf(prototype)].some(
    ([key, method]) =>
      transportsOf(method).includes('ws') && invitesGuests(policyOf(prototype, key)),
  );
  return denyByDefault && !isOpen ? [new Policy(type.name, [{ kind: 'authenticated' }])] : [];
}
