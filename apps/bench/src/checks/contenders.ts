import { textOf, type Question, type Triple } from './workload.js';

type Check = (question: Question) => boolean;

async function subjectWith(grants: readonly Triple[]): Promise<import('nestjs-shiro').Subject> {
  const { createSecurityManager } = await import('nestjs-shiro');
  const manager = await createSecurityManager({
    users: { user: { password: 'unused', roles: ['member'] } },
    roles: { member: grants.map(textOf) },
    logger: { log() {}, warn() {}, error: console.error },
  });
  return manager.createSubject({ principal: 'user' });
}

/** One CASL rule for each type and action, with all its ids. */
function groupsOf(grants: readonly Triple[]): { subject: string; action: string; ids: string[] }[] {
  const groups = new Map<string, { subject: string; action: string; ids: string[] }>();
  for (const { type, action, id } of grants) {
    const key = `${type}:${action}`;
    const group = groups.get(key) ?? {
      subject: type,
      action: action === '*' ? 'manage' : action,
      ids: [],
    };
    groups.set(key, group).get(key)!.ids.push(id);
  }
  return [...groups.values()];
}

const CASBIN_MODEL = `
[request_definition]
r = type, act, id
[policy_definition]
p = type, act, id
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.type == p.type && (p.id == "*" || r.id == p.id) && (p.act == "*" || r.act == p.act)`;

/** Each is loaded only in its own process. */
export const CONTENDERS = {
  async string(grants: readonly Triple[]): Promise<Check> {
    const subject = await subjectWith(grants);
    return ({ text }) => subject.isPermitted(text);
  },

  async idTag(grants: readonly Triple[]): Promise<Check> {
    const { permission } = await import('nestjs-shiro');
    const subject = await subjectWith(grants);
    return ({ id }) => subject.isPermitted(permission`doc:read:${id}`);
  },

  async tag(grants: readonly Triple[]): Promise<Check> {
    const { permission } = await import('nestjs-shiro');
    const subject = await subjectWith(grants);
    return ({ type, action, id }) => subject.isPermitted(permission`${type}:${action}:${id}`);
  },

  async caslTuned(grants: readonly Triple[]): Promise<Check> {
    const { Ability } = await import('@casl/ability');
    type Condition = (question: Triple) => boolean;
    const rules = groupsOf(grants).map(({ subject, action, ids }) => {
      const set = new Set(ids);
      const conditions: Condition = ({ id }) => set.has(id);
      return set.has('*') ? { subject, action } : { subject, action, conditions };
    });
    const ability = new Ability<[string, string | Triple], Condition>(rules, {
      conditionsMatcher: (condition) => condition as () => boolean,
      detectSubjectType: ({ type }) => type,
    });
    return (question) => ability.can(question.action, question);
  },

  async caslIn(grants: readonly Triple[]): Promise<Check> {
    const { createMongoAbility } = await import('@casl/ability');
    const rules = groupsOf(grants).map(({ subject, action, ids }) =>
      ids.includes('*')
        ? { subject, action }
        : { subject, action, conditions: { id: { $in: ids } } },
    );
    const ability = createMongoAbility(rules, { detectSubjectType: (it) => (it as Triple).type });
    return (question) => ability.can(question.action, question);
  },

  async shiroTrie(grants: readonly Triple[]): Promise<Check> {
    const trie = (await import('shiro-trie')).default.newTrie();
    for (const grant of grants) trie.add(textOf(grant));
    return ({ text }) => trie.check(text);
  },

  async casbin(grants: readonly Triple[]): Promise<Check> {
    const { newEnforcer, newModelFromString, StringAdapter } = await import('casbin');
    const policy = grants.map(({ type, action, id }) => `p, ${type}, ${action}, ${id}`).join('\n');
    const enforcer = await newEnforcer(newModelFromString(CASBIN_MODEL), new StringAdapter(policy));
    return ({ type, action, id }) => enforcer.enforceSync(type, action, id);
  },
};

export type Contender = keyof typeof CONTENDERS;
