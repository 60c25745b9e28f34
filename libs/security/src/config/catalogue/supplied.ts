import type { IniPropertyType } from '../property-types.js';
import { isStandIn } from '../stand-in.js';
import type { PropertySpec } from './area.js';

/**
 * A property that may come from the application. In `check` it is then unknown, and its object is
 * not validated. `verify` reports a bad value at its own line.
 */
export function supplied(
  key: string,
  type: IniPropertyType = 'string',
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
