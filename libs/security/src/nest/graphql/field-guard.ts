import type { ExecutionContext } from '@nestjs/common';
import { currentCaller } from '../../subject/security-utils.js';
import { HandlerScope } from '../messages/handler-scope.js';
import { admit } from '../policy/admission.js';
import type { Policy } from '../policy/policy.js';
import { sourceOf } from './context-source.js';

/** The global guard's check of a resolver. A field that outlives its request has no scope. */
export function checkField(
  context: ExecutionContext,
  policy: Policy,
  denyByDefault: boolean,
): true {
  const scope = HandlerScope.current();
  if (scope !== undefined) scope.admit(policy);
  else
    admit({ subject: currentCaller(), ended: false }, policy, context.getArgs()[1], denyByDefault);
  return true;
}

/** The platform's request of the field being resolved. Undefined over a socket. */
export function requestOfField(context: ExecutionContext): unknown {
  const source = sourceOf(context.getArgByIndex(2));
  return typeof source === 'object' ? source.platformRequest : undefined;
}
