const MAX_ANSWERS = 512;
const MAX_QUESTION_LENGTH = 128;
const MAX_MEMOS = 256;
/** Storing every miss would make distinct questions several times dearer; repeated ones get in soon. */
const ADMIT_EVERY = 31;

const EMPTY: ReadonlyMap<string, boolean> = new Map();

/** The memos that hold answers. A new one empties the oldest, which bounds the whole process. */
const filled: AnswerMemo[] = [];
let oldest = 0;

/** Remembers the answers that one fixed set of grants gave to repeated strings. */
export class AnswerMemo {
  answers: ReadonlyMap<string, boolean> = EMPTY;
  #untilNext = ADMIT_EVERY;

  offer(question: string, answer: boolean): void {
    if (--this.#untilNext > 0) return;
    this.#untilNext = ADMIT_EVERY;
    if (question.length > MAX_QUESTION_LENGTH) return;
    if (this.answers === EMPTY) this.#enlist();
    if (this.answers === EMPTY || this.answers.size >= MAX_ANSWERS) this.answers = new Map();
    (this.answers as Map<string, boolean>).set(question, answer);
  }

  #enlist(): void {
    const evicted = filled[oldest];
    if (evicted !== undefined) evicted.answers = EMPTY;
    filled[oldest] = this;
    oldest = (oldest + 1) % MAX_MEMOS;
  }
}
