/** A cache that is emptied when full. It serves where an LRU's bookkeeping would cost what it saves. */
export class BoundedMap<V> {
  readonly #entries = new Map<string, V>();
  #used = 0;

  constructor(private readonly capacity: number) {}

  get(key: string): V | undefined {
    return this.#entries.get(key);
  }

  /** A value that is larger than the whole cache is not kept. */
  set(key: string, value: V, size: number = 1): void {
    if (size > this.capacity) return;
    if (this.#used + size > this.capacity) {
      this.#entries.clear();
      this.#used = 0;
    }
    this.#entries.set(key, value);
    this.#used += size;
  }
}
