import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import {
  ConfigurationException,
  InvalidPermissionException,
  permission,
  WildcardPermission,
  type Permission,
} from 'nestjs-shiro';
import { createTestSubject } from 'nestjs-shiro/testing';
import { managersClosedAfterEach } from '../support/managers.js';

const start = managersClosedAfterEach();
const holding = (...permissions: (string | Permission)[]) =>
  createTestSubject({ principal: 'u', permissions });

const word = fc.constantFrom('a', 'A', 'b', 'c', 'ab', 'é', 'É', '*', '*', 'a*', ' a', '');
const part = fc.oneof(
  { weight: 4, arbitrary: word },
  { weight: 1, arbitrary: fc.array(word, { minLength: 2, maxLength: 4 }).map((it) => it.join()) },
);
const isWellFormed = (text: string) => {
  try {
    return Boolean(new WildcardPermission(text));
  } catch {
    return false;
  }
};
const text = fc
  .array(part, { minLength: 1, maxLength: 4 })
  .map((parts) => parts.join(':'))
  .filter(isWellFormed);
const id = fc.constantFrom('a', 'A', 'b', 'ab', 'é', '*', 'a:b', 'a,b');
const tagged = fc.oneof(
  id.map((it) => permission`a:b:${it}`),
  id.map((it) => permission`A:${it}`),
  id.map((it) => permission`${it}:b`),
  fc.tuple(id, id).map(([x, y]) => permission`a:${x},${y}:c`),
);
const anyPermission = fc.oneof({ weight: 4, arbitrary: text }, { weight: 1, arbitrary: tagged });
const parsed = (it: string | Permission) =>
  typeof it === 'string' ? new WildcardPermission(it) : it;
const narrow = anyPermission.filter((it) => !/^[^:]*\*[^:]*(:\*)*:?$/.test(String(it)));

describe("the index over a subject's grants", () => {
  it('answers as plain implies over every grant does', () => {
    const seen = { true: 0, false: 0 };
    const questions = fc.array(anyPermission, { minLength: 60, maxLength: 60 });
    fc.assert(
      fc.property(fc.array(narrow, { maxLength: 12 }), questions, (grants, asked) => {
        const subject = holding(...grants);
        for (const question of [...asked, ...asked]) {
          const expected = grants.some((grant) => parsed(grant).implies(parsed(question)));
          if (subject.isPermitted(question) !== expected) throw new Error(String(question));
          if (subject.explain(question).permitted !== expected) throw new Error('explain differs');
          seen[`${expected}`]++;
        }
      }),
      { seed: 20261221, numRuns: 300 },
    );
    expect(Math.min(seen.true, seen.false)).toBeGreaterThan(5000);
  });

  it.each<[string, string[], boolean]>([
    ['lower-case text', ['a', 'b', 'ab', 'σ', 'aς', '*', 'a,b', ''], false],
    ['mixed-case text', ['a', 'A', 'b', 'aB', 'aΣ', '*', 'A,b'], false],
    ['lower-case literals', ['a', 'b', 'ab', '*'], true],
  ])('answers the same on its shortcuts, for grants of %s', (_name, words, literals) => {
    const from = (pool: string[], minLength: number) =>
      fc.array(fc.constantFrom(...pool), { minLength, maxLength: 4 });
    const asText = (parts: string[]) => parts.join(':');
    const textGrant = from(words, 2).map(asText).filter(isWellFormed);
    const literalGrant = from(words, 2).map(([x, y]) => permission`${x}:${y}`);
    const grants = fc.array(literals ? fc.oneof(textGrant, literalGrant) : textGrant, {
      maxLength: 8,
    });
    const asked = from(['a', 'a', 'A', 'b', 'b', 'aB', 'aΣ', 'σ', '*', ' a', 'a ', 'a,b', ''], 1);
    const questionsOf = (parts: string[]) => {
      const [x, y, z] = [0, 1, 2].map((at) => parts[at] || 'b');
      const tags = [permission`${x}:${y}:${z}`, permission`a:${x}:${y}`, permission`A:${x}:${y}`];
      return [
        ...[asText(parts)].filter(isWellFormed),
        ...tags,
        permission`${x}:*:${y}`,
        permission`${x}:a${y}`,
      ];
    };
    const seen = { true: 0, false: 0 };
    fc.assert(
      fc.property(grants, fc.array(asked, { minLength: 40, maxLength: 40 }), (held, all) => {
        const subject = holding(...held);
        for (const question of all.flatMap(questionsOf)) {
          const expected = held.some((grant) => parsed(grant).implies(parsed(question)));
          if (subject.isPermitted(question) !== expected) throw new Error(String(question));
          seen[`${expected}`]++;
        }
      }),
      { seed: 20261221, numRuns: 200 },
    );
    expect(Math.min(seen.true, seen.false)).toBeGreaterThan(2000);
  });

  it('needs one grant to cover a question with commas', () => {
    const split = holding('doc:read', 'doc:write');
    const joined = holding('doc:write,read');
    for (let round = 0; round < 50; round++) {
      expect([split, joined].map((it) => it.isPermitted('doc:read,write'))).toEqual([false, true]);
    }
  });

  it('gives the same answers before and after it merges many roles', async () => {
    const names = Array.from({ length: 50 }, (_, at) => `r${at}`);
    const { manager } = await start({
      users: { u: { password: 'p', roles: names } },
      roles: Object.fromEntries(names.map((name, at) => [name, [`doc:read:${at * 2}`]])),
    });
    const subject = await manager.createSubject({ principal: 'u' });
    const ids = Array.from({ length: 300 }, (_, at) => at % 100);
    expect(ids.filter((it) => subject.isPermitted(`doc:read:${it}`) !== (it % 2 === 0))).toEqual(
      [],
    );
  });

  it('holds a grant of many long lists without multiplying them out', () => {
    const list = Array.from({ length: 50 }, (_, at) => `w${at}`).join();
    const subject = holding(Array.from({ length: 8 }, () => list).join(':'));
    for (let round = 0; round < 20; round++) {
      expect(subject.isPermitted(`w1:w2:w3:w4:w5:w6:w7:w${round}`)).toBe(true);
      expect(subject.isPermitted(`w1:w2:w3:w4:w5:w6:w7:x${round}`)).toBe(false);
      expect(subject.isPermitted(permission`${'w1'}:w2:w3:w4:w5:w6:w7:${'x'}`)).toBe(false);
    }
  });

  it.each(['', ' ', ':', ',', null, 7, {}])('refuses the question %p', (question: any) => {
    const subject = holding('*');
    for (let round = 0; round < 20; round++) {
      expect(subject.isPermitted(`doc:${round}`)).toBe(true);
      expect(() => subject.isPermitted(question)).toThrow(InvalidPermissionException);
    }
  });
});

describe('the permission tag', () => {
  it('keeps separators, stars and letter case of a value literal in a question', () => {
    const subject = holding('doc:edit:a7');
    const ids = ['a7', 'a8', 'A7', 'a7:x', 'a7,8', 'a7,a7', '*', ' a7', 'a7:'];
    expect(ids.filter((it) => subject.isPermitted(permission`DOC:edit:${it}`))).toEqual(['a7']);
  });

  it('keeps them literal in a grant', () => {
    const subject = holding(permission`doc:edit:${'*'}`, permission`doc:read:${'x,aB3'}`);
    const asked = ['doc:edit:1', 'doc:edit:*', 'doc:read:x', 'doc:read:x,aB3'];
    expect(asked.filter((it) => subject.isPermitted(it))).toEqual([]);
    expect(subject.isPermitted(permission`doc:edit:${'*'}`)).toBe(true);
    expect(subject.isPermitted(permission`doc:read:${'x,aB3'}`)).toBe(true);
  });

  it('does not let the grant aB3 open the id Ab3', () => {
    const subject = holding('doc:edit:aB3');
    const ids = ['aB3', 'Ab3', 'ab3'];
    expect(ids.filter((it) => subject.isPermitted(permission`doc:edit:${it}`))).toEqual(['aB3']);
  });

  it('keeps the letter case of a value in a grant, also for a question in plain text', () => {
    const subject = holding(permission`doc:edit:${'aB3'}`);
    expect(['aB3', 'ab3', 'AB3'].filter((it) => subject.isPermitted(`doc:edit:${it}`))).toEqual([
      'aB3',
    ]);
  });

  it('keeps the letter case of a value that shares its part with other text', () => {
    const subject = holding('doc:edit:id-aB3');
    expect(
      ['aB3', 'ab3'].filter((it) => subject.isPermitted(permission`doc:edit:id-${it}`)),
    ).toEqual(['aB3']);
  });

  it('takes numbers and bigints', () => {
    const subject = holding('doc:read:0,7');
    const ids = [0, 7n, 8];
    expect(ids.map((it) => subject.isPermitted(permission`doc:read:${it}`))).toEqual([
      true,
      true,
      false,
    ]);
  });

  it.each([[''], [undefined], [null], [NaN], [Infinity], [true], [['a']], [{}]])(
    'refuses the value %p',
    (value: any) => expect(() => permission`doc:${value}`).toThrow(InvalidPermissionException),
  );
});

describe('custom permissions', () => {
  class Spend implements Permission {
    constructor(readonly limit: number) {}
    implies(other: Permission) {
      return other instanceof Spend && other.limit <= this.limit;
    }
  }

  it('are asked through their own implies, and a wildcard never covers them', () => {
    expect(holding(new Spend(100)).isPermitted(new Spend(100))).toBe(true);
    expect(holding(new Spend(100)).isPermitted(new Spend(101))).toBe(false);
    expect(holding('*').isPermitted(new Spend(1))).toBe(false);
  });

  it('are asked anew each time', () => {
    let open = true;
    const subject = holding({ implies: () => open });
    for (let round = 0; round < 100; round++) expect(subject.isPermitted('door')).toBe(true);
    expect(subject.isPermitted(permission`door:${1}`)).toBe(true);
    open = false;
    expect(subject.isPermitted('door')).toBe(false);
    expect(subject.isPermitted(permission`door:${1}`)).toBe(false);
  });

  it("include an application's resolver, whose reading of a text may change", async () => {
    let tenant = 'a';
    const permissionResolver = {
      resolvePermission: (it: string) => new WildcardPermission(`${tenant}:${it}`),
    };
    const { manager } = await start({
      users: { u: { password: 'u-secret', permissions: ['doc'] } },
      permissionResolver,
    });
    const subject = await manager.createSubject({ principal: 'u' });
    for (let round = 0; round < 100; round++) expect(subject.isPermitted('doc')).toBe(true);
    tenant = 'b';
    expect(subject.isPermitted('doc')).toBe(false);
  });

  it('grant nothing when implies returns a promise', () => {
    expect(holding({ implies: (async () => true) as any }).isPermitted('doc')).toBe(false);
  });

  it('may narrow WildcardPermission in a subclass', () => {
    class Suspended extends WildcardPermission {
      override implies() {
        return false;
      }
    }
    const subject = holding(new Suspended('doc:*'));
    for (let round = 0; round < 20; round++) expect(subject.isPermitted('doc:read')).toBe(false);
    expect(subject.isPermitted(permission`doc:${1}`)).toBe(false);
  });
});

describe('permittedIds', () => {
  it('equals asking isPermitted for each id through the tag', () => {
    const candidates = ['a', 'A', 'b', 'c', 'ab', 'é', 'É', 'a*', ' a', '*', 'a:b', 'a,b', 'zz'];
    const grant = fc.oneof(narrow, part.map((it) => `a:b:${it}`).filter(isWellFormed));
    let partial = 0;
    fc.assert(
      fc.property(fc.array(grant, { maxLength: 6 }), (grants) => {
        const subject = holding(...grants);
        const { all, ids } = subject.permittedIds('a:b');
        const asked = (it: string) => permission`a:b:${it}`;
        const plain = candidates.filter((it) => grants.some((g) => parsed(g).implies(asked(it))));
        expect(candidates.filter((it) => subject.isPermitted(asked(it)))).toEqual(plain);
        expect((all ? [...candidates] : ids).sort()).toEqual(plain.sort());
        if (ids.length > 0) partial++;
      }),
      { seed: 20261221, numRuns: 600 },
    );
    expect(partial).toBeGreaterThan(100);
  });

  it('spells ids as granted, once each', () => {
    const subject = holding('DOC:read,edit:aB3,7', 'doc:*:7', 'doc:read:9:title', 'doc:edit:8');
    expect(subject.permittedIds('doc:read')).toEqual({ all: false, ids: ['aB3', '7'] });
  });

  it('takes a prefix made with the tag', () => {
    const subject = holding('t1:doc:read:1', 't2:doc:read:2');
    expect(subject.permittedIds(permission`${'t2'}:doc:read`).ids).toEqual(['2']);
  });

  it('gives an anonymous subject none', () => {
    expect(createTestSubject().permittedIds('doc:read')).toEqual({ all: false, ids: [] });
  });

  it('throws where a custom permission may allow more, unless all are permitted anyway', () => {
    const custom = { implies: () => true };
    expect(() => holding('doc:read:1', custom).permittedIds('doc:read')).toThrow(
      ConfigurationException,
    );
    expect(holding(custom, 'doc').permittedIds('doc:read')).toEqual({ all: true, ids: [] });
  });
});

describe('explain', () => {
  it('names the grant, role and realm', async () => {
    const { manager } = await start();
    const bob = await manager.createSubject({ principal: 'bob' });
    expect(bob.explain('doc:edit:a7')).toMatchObject({
      permitted: true,
      grant: 'doc:edit:a7',
      role: 'editor',
      realm: 'iniRealm',
    });
  });

  it('lists at most five nearest grants, with the part that failed', () => {
    const far = Array.from({ length: 9 }, (_, at) => `printer${at}:print`);
    const explanation: any = holding(...far, 'doc:read', 'doc:edit:1,2').explain('doc:edit:3');
    expect(explanation.permitted).toBe(false);
    expect(explanation.nearest).toHaveLength(5);
    expect(explanation.nearest.slice(0, 2)).toMatchObject([
      { grant: 'doc:edit:1,2', failedPart: { position: 3, granted: '1,2', asked: '3' } },
      { grant: 'doc:read', failedPart: { position: 2, granted: 'read', asked: 'edit' } },
    ]);
  });
});
