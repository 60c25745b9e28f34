/** How long a caller waits for a server that is known to be silent. */
const PROBE_PATIENCE = 250;

const silence = (): Error => new Error('The server has stopped answering');

/** Tells work that its time is up, so that it can drop its connection. */
export class Deadline {
  hasPassed = false;
  /** Far cheaper than `signal`, for work that every request does. */
  onPassed: (() => void) | undefined;
  #abort: AbortController | undefined;

  get signal(): AbortSignal {
    this.#abort ??= new AbortController();
    if (this.hasPassed) this.#abort.abort();
    return this.#abort.signal;
  }

  pass(): void {
    this.hasPassed = true;
    this.#abort?.abort();
    this.onPassed?.();
  }
}

/**
 * Bounds the wait for a server. Once the server has gone silent, one call at a time tries it and
 * the others fail at once, so that pages which ask no security question are not held up.
 */
export class Watchdog {
  #answers = 0;
  #silent = false;
  #probing = false;

  /** Whether the next call would be a probe, whose work may go on after its caller has left. */
  get silent(): boolean {
    return this.#silent;
  }

  run<T>(timeout: number, work: (deadline: Deadline) => Promise<T>): Promise<T> {
    if (this.#probing) return Promise.reject(silence());
    if (!this.#silent) return this.#bounded(timeout, work);
    this.#probing = true;
    // The probe gets the whole timeout, even after its caller has been told to try later.
    const probe = this.#bounded(timeout, work).finally(() => (this.#probing = false));
    let timer: NodeJS.Timeout | undefined;
    const impatient = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(silence()), PROBE_PATIENCE);
    });
    return Promise.race([probe, impatient]).finally(() => clearTimeout(timer));
  }

  #bounded<T>(timeout: number, work: (deadline: Deadline) => Promise<T>): Promise<T> {
    const answersBefore = this.#answers;
    const deadline = new Deadline();
    return new Promise((resolve, reject) => {
      // Set first, so that it fires before any timer of the same length that the work sets.
      const timer = setTimeout(() => {
        // One slow query among answered ones is no outage.
        if (this.#answers === answersBefore) this.#silent = true;
        reject(new Error(`No answer within ${timeout} ms`));
        deadline.pass();
      }, timeout);
      const answered = (): void => {
        clearTimeout(timer);
        if (deadline.hasPassed) return;
        this.#answers++;
        this.#silent = false;
      };
      const fail = (error: unknown): void => (answered(), reject(error));
      try {
        work(deadline).then((value) => (answered(), resolve(value)), fail);
      } catch (error) {
        fail(error);
      }
    });
  }
}
