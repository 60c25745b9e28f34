import { createParamDecorator } from '@nestjs/common';
import { currentCaller } from '../subject/security-utils.js';

const subjectParameter = createParamDecorator(currentCaller);
const principalParameter = createParamDecorator(() => currentCaller().getPrincipal());

/** A handler's parameter: this caller's `Subject`, which stays that caller's after the request. */
export function CurrentSubject(): ParameterDecorator {
  return subjectParameter();
}

/** A handler's parameter: the caller's principal, or null for an anonymous caller. */
export function CurrentPrincipal(): ParameterDecorator {
  return principalParameter();
}
