/** The objects whose `init` and `destroy` are ours to call, and which of them uses which. */
export class StartOrder {
  readonly #managed = new Set<object>();
  readonly #uses = new Map<object, Set<object>>();
  readonly #used = new Set<object>();

  add(object: object): void {
    this.#managed.add(object);
  }

  remove(object: object): void {
    this.#managed.delete(object);
  }

  link(user: object, used: object): void {
    this.#uses.set(user, (this.#uses.get(user) ?? new Set<object>()).add(used));
    this.#used.add(used);
  }

  /** Whether some line refers to the object. */
  isUsed(object: object): boolean {
    return this.#used.has(object);
  }

  /** In order of definition, except that an object comes after those that it refers to. */
  list(): object[] {
    const seen = new Set<object>();
    const ordered: object[] = [];
    const visit = (object: object): void => {
      if (seen.has(object) || !this.#managed.has(object)) return;
      seen.add(object);
      this.#uses.get(object)?.forEach(visit);
      ordered.push(object);
    };
    this.#managed.forEach(visit);
    return ordered;
  }
}
