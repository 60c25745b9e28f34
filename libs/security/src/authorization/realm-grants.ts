import type { SourceLocation } from '../errors/index.js';
import { GrantIndex, toPermission } from '../permissions/grant-index.js';
import type {
  PermissionResolver,
  WildcardPermissionResolver,
} from '../permissions/permission-resolver.js';
import type { Permission } from '../permissions/wildcard-permission.js';
import { AnswerMemo } from './answer-memo.js';

/** A role's permissions, or the user's own. A role's index is shared by all who hold it. */
export interface GrantSource {
  readonly index: GrantIndex;
  readonly role?: string;
  readonly location?: SourceLocation | undefined;
}

/** All that one realm grants one user. It never changes. */
export class RealmGrants {
  #indexes: readonly GrantIndex[];
  /** Lookups left before one index over all roles has paid for itself. */
  #untilMerge = 0;
  /** Custom permissions may answer differently each time, so they get no memo. */
  readonly #memo: AnswerMemo | undefined;

  constructor(
    readonly realm: string,
    readonly roles: ReadonlySet<string>,
    readonly sources: readonly GrantSource[],
    readonly resolver: PermissionResolver,
    answersAreStable: boolean,
  ) {
    this.#indexes = sources.map(({ index }) => index);
    let stable = answersAreStable;
    for (const { wildcards, custom } of this.#indexes) {
      this.#untilMerge += 64 + wildcards.length * 4;
      stable &&= custom.length === 0;
    }
    this.#memo = stable ? new AnswerMemo() : undefined;
  }

  /** How many grants there are. */
  get size(): number {
    return this.sources.reduce(
      (sum, { index }) => sum + index.wildcards.length + index.custom.length,
      0,
    );
  }

  implies(asked: string | Permission): boolean {
    const memo = this.#memo;
    if (typeof asked !== 'string' || memo === undefined) return this.#decide(asked);
    let answer = memo.answers.get(asked);
    if (answer === undefined) {
      answer = this.#plainIndex?.answerText(asked) ?? this.#decide(asked);
      memo.offer(asked, answer);
    }
    return answer;
  }

  /** The only index, if questions are read in the default way. */
  get #plainIndex(): GrantIndex | undefined {
    const { caseSensitive } = this.resolver as Partial<WildcardPermissionResolver>;
    return this.#indexes.length === 1 && caseSensitive === false ? this.#indexes[0] : undefined;
  }

  #decide(asked: string | Permission): boolean {
    const question = toPermission(asked, this.resolver);
    const indexes = this.#indexes;
    if (indexes.length === 1) return indexes[0]!.implies(question);
    if ((this.#untilMerge -= indexes.length) < 0) {
      const grants = indexes.flatMap(({ wildcards, custom }) => [...wildcards, ...custom]);
      this.#indexes = [new GrantIndex(grants, this.resolver)];
    }
    return indexes.some((index) => index.implies(question));
  }
}
