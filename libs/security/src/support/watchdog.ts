/** How long a caller waits for a server that is known to be silent. */
const PROBE_PATIENCE = 250;

const silence = (): Error => new Error('The server has stopped answering');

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

  /** `work` gets a signal for dropping its connection when time is up. */
  async run<T>(timeout: number, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    if (this.#probing) throw silence();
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

  async #bounded<T>(timeout: number, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const answersBefore = this.#answers;
    const abort = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_, reject) => {
      timer = setTimeout(() => {
        // One slow query among answered ones is no outage.
        if (this.#answers === answersBefore) this.#silent = true;
        reject(new Error(`No answer within ${timeout} ms`));
        abort.abort();
      }, timeout);
    });
    try {
      return await Promise.race([late, work(abort.signal)]);
    } finally {
      clearTimeout(timer);
      if (!abort.signal.aborted) {
        this.#answers++;
        this.#silent = false;
      }
    }
  }
}
