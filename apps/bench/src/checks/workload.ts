import { seeded } from '../measure.js';

/** A grant or a question. In a grant, the action or the id may be `*`. */
export interface Triple {
  readonly type: string;
  readonly action: string;
  readonly id: string;
}

export interface Question extends Triple {
  readonly text: string;
  readonly permitted: boolean;
}

export const textOf = ({ type, action, id }: Triple): string => `${type}:${action}:${id}`;

/** A property name is interned, like a literal in source code. */
const constant = (text: string): string => Object.keys({ [text]: 0 })[0]!;

/** 100 questions to repeat, 100,000 distinct ones, or 100,000 ids to ask under `doc:read`. */
export type Questions = 'repeated' | 'distinct' | 'ids';

/** One user's grants, a tenth with wildcards, and questions of which half are permitted. */
export function workload(
  size: number,
  kind: Questions,
): { grants: Triple[]; questions: Question[] } {
  const random = seeded(20_261_221);
  let serial = 0;
  const newId = (): string => `${random(36 ** 4).toString(36)}-${(serial++).toString(36)}`;
  const anAction = (): string => (random(2) ? 'read' : 'edit');
  const shuffled = <T>(items: T[]): T[] =>
    items
      .map((item) => ({ item, place: random(2 ** 30) }))
      .sort((a, b) => a.place - b.place)
      .map(({ item }) => item);

  const grants = Array.from({ length: size }, (_, at): Triple => {
    if (at % 20 === 0) return { type: constant(`area${at}`), action: 'read', id: '*' };
    return { type: 'doc', action: at % 20 === 10 ? '*' : anAction(), id: newId() };
  });
  const [areas, single] = [
    grants.filter(({ id }) => id === '*'),
    shuffled(grants.filter(({ id }) => id !== '*')),
  ];
  const readable = single.filter(({ action }) => action !== 'edit');
  const questions = Array.from(
    { length: kind === 'repeated' ? 100 : 100_000 },
    (_, at): Question => {
      const permitted = at % 2 === 0;
      if (kind === 'ids') {
        const id = permitted ? readable[(at / 2) % readable.length]!.id : newId();
        return { type: 'doc', action: 'read', id, text: `doc:read:${id}`, permitted };
      }
      // A grant for one id gives one distinct hit. The rest must come through grants for any id.
      const grant = permitted
        ? (random(10) > 0 && single.pop()) || areas[random(areas.length)]!
        : undefined;
      const triple = {
        type: grant?.type ?? 'doc',
        action: grant === undefined || grant.action === '*' ? anAction() : grant.action,
        id: grant === undefined || grant.id === '*' ? newId() : grant.id,
      };
      return { ...triple, text: textOf(triple), permitted };
    },
  );
  // Ids and whole questions come from outside as fresh strings; types and actions are constants.
  const fresh = (text: string): string => Buffer.from(text).toString();
  return {
    grants,
    questions: shuffled(questions).map(({ type, action, id, text, permitted }) => ({
      type,
      action,
      id: fresh(id),
      text: fresh(text),
      permitted,
    })),
  };
}
