import type { ClassSpec, PropertySpec } from './catalogue/area.js';
import { inferType } from './inferred-type.js';
import type { IniProperties, IniPropertyType } from './property-types.js';

const TYPE_KEYS = ['enum', 'list', 'set', 'map', 'record', 'object'];

export const shortName = (name: string): string => name.slice(name.lastIndexOf('.') + 1);

function asSpec(declared: IniPropertyType | PropertySpec): PropertySpec {
  if (typeof declared === 'string') return { type: declared };
  const isType = Object.entries(declared).some(
    ([key, value]) => TYPE_KEYS.includes(key) && typeof value !== 'function',
  );
  return isType ? { type: declared as IniPropertyType } : (declared as PropertySpec);
}

/** The object and its prototypes, short of `Object.prototype`. */
function* chainOf(object: object): Generator<object> {
  yield object;
  let prototype = Object.getPrototypeOf(object) as object | null;
  while (prototype !== null && Object.getPrototypeOf(prototype) !== null) {
    yield prototype;
    prototype = Object.getPrototypeOf(prototype) as object;
  }
}

/** Knows the built-in classes by name, and which properties any object has. */
export class ClassCatalogue {
  readonly #byName = new Map<string, ClassSpec>();
  readonly #byPrototype = new Map<object, ClassSpec[]>();
  readonly #builtBy = new WeakMap<object, ClassSpec>();

  constructor(specs: readonly ClassSpec[]) {
    for (const spec of specs) {
      for (const name of spec.names) this.#byName.set(name, spec).set(shortName(name), spec);
      const prototype = spec.type?.prototype as object | undefined;
      if (prototype)
        this.#byPrototype.set(prototype, [spec, ...(this.#byPrototype.get(prototype) ?? [])]);
    }
  }

  get names(): string[] {
    return [...this.#byName.keys()];
  }

  find(name: string): ClassSpec | undefined {
    return this.#byName.get(name);
  }

  record(object: object, spec: ClassSpec): void {
    this.#builtBy.set(object, spec);
  }

  /** The class's name, for messages. */
  nameOf(object: object): string {
    return (object.constructor as { name?: string } | undefined)?.name ?? 'Object';
  }

  /** Everything that can be set on the object. An application's class need not declare its own. */
  propertiesOf(object: object): Map<string, PropertySpec> {
    const found = new Map<string, PropertySpec>();
    const add = (name: string, spec: PropertySpec): unknown =>
      found.has(name) || found.set(name, spec);
    const addAll = (spec?: ClassSpec): void => {
      for (const [name, it] of Object.entries(spec?.properties ?? {})) add(name, asSpec(it));
    };
    addAll(this.#builtBy.get(object));
    for (const level of chainOf(object)) {
      const type = Object.getOwnPropertyDescriptor(level, 'constructor')?.value as unknown;
      const declared = (type as { iniProperties?: IniProperties } | undefined)?.iniProperties;
      for (const [name, it] of Object.entries(declared ?? {}))
        add(name, { type: it, nullable: true });
      this.#byPrototype.get(level)?.forEach(addAll);
    }
    if (this.#isBuiltIn(object)) return found;
    for (const level of chainOf(object)) {
      for (const [name, it] of Object.entries(Object.getOwnPropertyDescriptors(level))) {
        if (typeof it.value === 'function') continue;
        add(name, {
          nullable: true,
          // Lazy, so that no getter runs but the one that is named.
          get type() {
            return inferType(Reflect.get(object, name));
          },
        });
      }
    }
    return found;
  }

  /** Runs a built-in class's `validate`. An application's method of that name is something else. */
  validate(object: object): void {
    const levels = [...chainOf(object)];
    const owner = this.#isBuiltIn(object) ? object : levels.find((it) => this.#byPrototype.has(it));
    (owner as { validate?(): void } | undefined)?.validate?.call(object);
  }

  #isBuiltIn(object: object): boolean {
    const specs = this.#byPrototype.get(Object.getPrototypeOf(object) as object);
    return specs !== undefined || this.#builtBy.has(object);
  }
}
