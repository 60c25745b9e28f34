import { finalize, isObservable, Observable } from 'rxjs';
import type { Caller } from '../../subject/caller.js';
import { currentScope, runInScope, type Scope } from '../../subject/scope.js';
import { isThenable } from '../../support/awaitable.js';
import { admit, type Ticket } from '../policy/admission.js';
import type { Policy } from '../policy/policy.js';

/** Who calls: a request or socket, whose end or change of subject the scope follows, or one subject. */
export interface Origin {
  readonly subject: Caller;
  readonly ended?: boolean;
}

/** What is called. */
export interface Call {
  /** Such as `Query.docs`. */
  readonly route: string;
  /** The GraphQL arguments or the payload, as they arrived. */
  readonly values: unknown;
  readonly denyByDefault: boolean;
}

/** One call of a resolver or message handler, with its guards, pipes and filters. */
export class HandlerScope implements Scope<Caller> {
  ticket: Ticket | undefined = undefined;
  /** Its results go on arriving, so the right to them is checked again. */
  isStream: boolean = false;
  #over = false;

  constructor(
    readonly origin: Origin,
    readonly call: Call,
    private readonly onEnd?: (scope: HandlerScope) => void,
  ) {}

  static current(): HandlerScope | undefined {
    const scope = currentScope();
    return scope instanceof HandlerScope ? scope : undefined;
  }

  get subject(): Caller {
    return this.origin.subject;
  }

  get route(): string {
    return this.call.route;
  }

  get ended(): boolean {
    return this.#over || this.origin.ended === true;
  }

  end(): void {
    this.#over = true;
    this.onEnd?.(this);
  }

  admit(policy: Policy): void {
    const { values, denyByDefault, route } = this.call;
    admit(this, policy, values, denyByDefault, route);
  }

  /** Ends with `work`'s failure. Its result goes to `hold`, which by default ends with it. */
  run(work: () => unknown, hold = (result: unknown): unknown => this.#hold(result)): unknown {
    const fail = (error: unknown): never => {
      this.end();
      throw error;
    };
    return runInScope(this, () => {
      try {
        const result = work();
        return isThenable(result) ? Promise.resolve(result).then(hold, fail) : hold(result);
      } catch (error) {
        return fail(error);
      }
    });
  }

  #hold(result: unknown): unknown {
    if (!isObservable(result)) return (this.end(), result);
    // Nest does not subscribe for a client that has left.
    const abandoned = setImmediate(() => this.end());
    return new Observable((subscriber) => {
      clearImmediate(abandoned);
      this.#over = false;
      this.isStream = true;
      return runInScope(this, () => result.pipe(finalize(() => this.end())).subscribe(subscriber));
    });
  }
}
