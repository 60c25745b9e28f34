import type { IniPropertyType } from '../property-types.js';
import { isStandIn } from '../stand-in.js';
import type { PropertySpec } from './area.js';

/**
 * A property that its object's `validate` looks into, which is skipped in `check` if the value is
 * the application's. `verify` reports a bad value at its own line.
 */
export function supplied(
  key: string,
  type: IniPropertyType,
  verify?: (value: never) => unknown,
): PropertySpec {
  return {
    type,
    set(target, value, setup) {
      if (isStandIn(value)) setup.incomplete.add(target);
      else verify?.(value);
      Reflect.set(target, key, value);
    },
  };
}
