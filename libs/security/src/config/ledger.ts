import { ConfigurationException, locate } from '../errors/index.js';
import type { ProblemReport } from '../ini/problem-report.js';
import { quote } from '../support/text.js';
import type { Origin } from './catalogue/area.js';
import type { Slot } from './slots.js';

export function describeOrigin({ option, file, line }: Origin): string {
  return option === undefined
    ? locate('', { file, line }).slice(0, -2)
    : `the option ${quote(option)}`;
}

class OriginTable {
  readonly byOwner = new Map<object, Map<string, Origin>>();

  get(owner: object, key: string): Origin | undefined {
    return this.byOwner.get(owner)?.get(key);
  }

  set({ owner, key }: Slot, at: Origin): void {
    this.byOwner.set(owner, (this.byOwner.get(owner) ?? new Map<string, Origin>()).set(key, at));
  }
}

/** Remembers where each setting was made, so that none silently undoes another. */
export class Ledger {
  readonly #assigned = new OriginTable();
  /** Slots that a path went through, on its way to a setting of their content. */
  readonly #entered = new OriginTable();

  constructor(private readonly report: ProblemReport) {}

  /** Every object that has been given a setting. */
  get owners(): Iterable<object> {
    return this.#assigned.byOwner.keys();
  }

  /** Where the property was set; without one, where the object was last given any setting. */
  originOf(owner: object, key?: string): Origin | undefined {
    if (key !== undefined) return this.#assigned.get(owner, key) ?? this.#entered.get(owner, key);
    return [...(this.#assigned.byOwner.get(owner)?.values() ?? [])].at(-1);
  }

  /** `isNamed` tells whether settings on a replaced object still count elsewhere. */
  assign(trail: Slot[], value: unknown, at: Origin, isNamed: (object: unknown) => boolean): void {
    const slot = trail.at(-1)!;
    const entered = this.#entered.get(slot.owner, slot.key);
    const before = entered && slot.get();
    const earlier = this.#assigned.get(slot.owner, slot.key);
    const clash = at.option !== undefined && (earlier ?? entered);
    if (clash && clash.option !== at.option) {
      throw new ConfigurationException(
        `${quote(slot.key)} is set both by ${describeOrigin(clash)} and by ${describeOrigin(at)}. Keep one.`,
        { file: clash.file, line: clash.line },
      );
    }
    slot.set(value);
    if (entered && slot.get() !== before && !isNamed(before)) {
      this.report.warn(
        `This setting is lost, because ${describeOrigin(at)} replaces ${quote(slot.key)}. Move it below that line.`,
        entered,
      );
    }
    this.#assigned.set(slot, at);
    for (const passed of trail.slice(0, -1)) this.#entered.set(passed, at);
  }
}
