import { InvalidPermissionException } from '../errors/index.js';
import { ANY, parseParts, termOf, type Part, type Term } from './parts.js';

/** Stands for an inserted value while the fixed text is parsed. */
const SLOT = '\uffff';
const ONLY_SLOT = /^\uffff\d+\uffff$/;

const hasSlot = (term: Term): boolean => term.text.includes(SLOT);

/** The text of a value that may be inserted into a permission, or undefined if it may not. */
export function literalText(value: unknown): string | undefined {
  if (typeof value === 'string') return value === '' ? undefined : value;
  if (typeof value === 'bigint' || Number.isFinite(value)) return String(value);
  return undefined;
}

/** A template that has one word or one gap in each part. */
export interface Layout {
  /** Each fixed word in lower case, and for a gap its number. */
  readonly words: readonly (string | number)[];
  /** The fixed words were written in lower case. */
  readonly isLowerCase: boolean;
}

function layoutOf(parts: readonly Part[]): Layout | undefined {
  const terms = parts.flatMap((part) => (part.length === 1 ? part : []));
  if (terms.length < parts.length || terms.some((it) => hasSlot(it) && !ONLY_SLOT.test(it.text))) {
    return undefined;
  }
  return {
    words: terms.map((it) => (hasSlot(it) ? Number(it.text.slice(1, -1)) : it.folded)),
    isLowerCase: terms.every(({ text, folded }) => text === folded),
  };
}

/** A permission with gaps, parsed once. Values go in after parsing, so they never add structure. */
export class Template {
  readonly gaps: number;
  readonly layout: Layout | undefined;
  /** The parts before the gap, where the only gap is the whole last part, as in `doc:read:${id}`. */
  readonly idPrefix: readonly Part[] | undefined;
  readonly #parts: readonly Part[];

  constructor(strings: readonly string[]) {
    this.#parts = parseParts(
      strings.map((text, index) => text + slotAt(index, strings)).join(''),
      false,
    );
    this.gaps = strings.length - 1;
    this.layout = layoutOf(this.#parts);
    const last = this.#parts.at(-1)!;
    const endsInId = strings.length === 2 && last.length === 1 && ONLY_SLOT.test(last[0]!.text);
    this.idPrefix = endsInId ? this.#parts.slice(0, -1) : undefined;
  }

  fill(values: readonly string[]): Part[] {
    const words = this.layout?.words;
    return this.#parts.map((part, at) => {
      const word = words?.[at];
      if (word !== undefined)
        return typeof word === 'number' ? [termOf(values[word]!, true)] : part;
      return part === ANY ? ANY : part.map((term) => fillTerm(term, values));
    });
  }
}

function fillTerm(term: Term, values: readonly string[]): Term {
  if (!hasSlot(term)) return term;
  const pieces = term.text.split(SLOT);
  return termOf(pieces.map((piece, at) => (at % 2 ? values[+piece] : piece)).join(''), true);
}

function slotAt(index: number, strings: readonly string[]): string {
  if (typeof strings[index] !== 'string' || strings[index].includes(SLOT)) {
    throw new InvalidPermissionException(
      'A permission template holds a character that is not text',
    );
  }
  return index < strings.length - 1 ? `${SLOT}${index}${SLOT}` : '';
}
