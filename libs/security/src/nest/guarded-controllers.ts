import type { ModulesContainer } from '@nestjs/core';
import { checkEachInstance } from './injector-hook.js';
import { methodsOf, transportsOf } from './policy/handler-kind.js';
import { policyOf } from './policy/policy-of.js';
import { isGuarded } from './security.guard.js';

function assertGuarded(prototype: object, reason: string): void {
  if (isGuarded(prototype.constructor)) return;
  for (const [key, method] of methodsOf(prototype)) {
    const policy = transportsOf(method).includes('http') ? policyOf(prototype, key) : undefined;
    if (policy !== undefined && policy.requirements.length > 0) throw policy.mistake(reason);
  }
}

/** Throws where a decorated route lacks our guard. A request-scoped controller may throw later. */
export function assertControllersAreGuarded(modules: ModulesContainer): void {
  for (const wrapper of [...modules.values()].flatMap((it) => [...it.controllers.values()])) {
    const { name, prototype: declared } = wrapper.metatype as Function;
    assertGuarded(
      declared as object,
      `The guards of ${name} were replaced, and ours with them. Add to them with UseGuards instead`,
    );
    const check = (instance: unknown): void => {
      const prototype = Object.getPrototypeOf(Object(instance)) as object;
      if (prototype === declared) return;
      assertGuarded(
        prototype,
        `${name} is replaced by an object of another class, which our guard cannot cover. Put that class in "controllers"`,
      );
    };
    check(wrapper.instance);
    checkEachInstance(wrapper, check);
  }
}
