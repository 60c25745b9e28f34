import { InvalidPermissionException } from '../errors/index.js';
import { ANY, parseParts, termOf, type Part, type Term } from './parts.js';

/** Stands for an inserted value while the fixed text is parsed. */
const SLOT = '\uffff';

const hasSlot = (term: Term): boolean => term.text.includes(SLOT);

/** The text of a value that may be inserted into a permission, or undefined if it may not. */
export function literalText(value: unknown): string | undefined {
  if (typeof value === 'string') return value === '' ? undefined : value;
  if (typeof value === 'bigint' || Number.isFinite(value)) return String(value);
  return undefined;
}

/** A permission with gaps, parsed once. Values go in after parsing, so they never add structure. */
export class Template {
  /** The parts before the gap, where the only gap is the whole last part, as in `doc:read:${id}`. */
  readonly idPrefix: readonly Part[] | undefined;
  readonly #parts: readonly Part[];

  constructor(strings: readonly string[]) {
    this.#parts = parseParts(
      strings.map((text, index) => text + slotAt(index, strings)).join(''),
      false,
    );
    const last = this.#parts.at(-1)!;
    const endsInId =
      strings.length === 2 && last.length === 1 && last[0]!.text === `${SLOT}0${SLOT}`;
    this.idPrefix = endsInId ? this.#parts.slice(0, -1) : undefined;
  }

  fill(values: readonly string[]): Part[] {
    const fillTerm = (term: Term): Term => {
      if (!hasSlot(term)) return term;
      const pieces = term.text.split(SLOT);
      return termOf(pieces.map((piece, at) => (at % 2 ? values[+piece] : piece)).join(''), true);
    };
    return this.#parts.map((part) =>
      part !== ANY && part.some(hasSlot) ? part.map(fillTerm) : part,
    );
  }
}

function slotAt(index: number, strings: readonly string[]): string {
  if (typeof strings[index] !== 'string' || strings[index].includes(SLOT)) {
    throw new InvalidPermissionException(
      'A permission template holds a character that is not text',
    );
  }
  return index < strings.length - 1 ? `${SLOT}${index}${SLOT}` : '';
}
