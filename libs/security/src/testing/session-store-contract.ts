import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { handleOf, newSessionId } from '../sessions/session-id.js';
import type { SessionRecord, SessionStore } from '../sessions/session-store.js';
import type { Awaitable } from '../support/awaitable.js';

/** One rule of the `SessionStore` contract, as a test for any runner. */
export interface ContractTest {
  /** The rule, as a sentence. */
  readonly name: string;
  /** Rejects if the store breaks the rule. */
  readonly run: () => Promise<void>;
}

const MINUTE = 60_000;
const AWKWARD = [
  '',
  '__proto__',
  'owner',
  '1',
  '{a}',
  'a:*',
  '","@b":"\\',
  '\n\0',
  '中😀',
  '\ud800',
  '\udc00',
];

/** Names are random, so the rules can run on a server that holds other data. */
async function add(
  store: SessionStore,
  fields: Partial<SessionRecord> = {},
): Promise<[string, SessionRecord]> {
  const now = Date.now();
  const record: SessionRecord = {
    owner: randomUUID(),
    identity: '{"name":"zhang"}',
    attributes: new Map([['theme', '"dark"']]),
    host: '192.0.2.1',
    createdAt: now + 1 / 256,
    lastAccessedAt: now + 1 / 256,
    timeout: MINUTE,
    expiresAt: now + MINUTE,
    ...fields,
  };
  const handle = newHandle();
  await store.create(handle, record);
  return [handle, record];
}

function newHandle(): string {
  return handleOf(newSessionId());
}

/** The contract's fields, whatever class the record and its map have. */
function fieldsOf(record: SessionRecord | null | undefined): unknown {
  if (record == null) return record;
  const { owner, identity, host, createdAt, lastAccessedAt, timeout, expiresAt } = record;
  const attributes = new Map(record.attributes);
  return { owner, identity, attributes, host, createdAt, lastAccessedAt, timeout, expiresAt };
}

async function assertHolds(
  store: SessionStore,
  handle: string,
  expected: SessionRecord | null,
): Promise<void> {
  assert.deepEqual(fieldsOf(await store.read(handle)), fieldsOf(expected));
}

async function assertLists(store: SessionStore, owner: string, handles: string[]): Promise<void> {
  assert.deepEqual(new Set((await store.list(owner)).keys()), new Set(handles));
}

function inParallel<T>(count: number, work: (index: number) => Awaitable<T>): Promise<T[]> {
  return Promise.all(Array.from({ length: count }, async (_, index) => work(index)));
}

const RULES: Record<string, (store: SessionStore) => Promise<void>> = {
  async 'reads back every field, with the fractions of times'(store) {
    await assertHolds(store, ...(await add(store)));
  },

  async 'reads back an anonymous session with no attributes and no timeout'(store) {
    const empty = { owner: null, identity: null, host: null, attributes: new Map(), timeout: -1 };
    await assertHolds(store, ...(await add(store, empty)));
  },

  async 'has nothing under an unknown handle or owner'(store) {
    await assertHolds(store, newHandle(), null);
    assert.equal(await store.delete(newHandle()), false);
    await assertLists(store, randomUUID(), []);
    assert.equal(await store.getRevokedBefore(randomUUID()), 0);
  },

  async 'changes only the fields that an update names'(store) {
    let [handle, record] = await add(store);
    const later = Date.now() + 1000.5;
    const changes = [
      { identity: 'other' },
      { lastAccessedAt: later },
      { timeout: -1 },
      { expiresAt: later + MINUTE },
      {},
    ];
    for (const change of changes) {
      assert.equal(await store.update(handle, change), true);
      await assertHolds(store, handle, (record = { ...record, ...change }));
    }
  },

  async 'brings the expiry forward only together with a new timeout'(store) {
    const [handle, record] = await add(store);
    const sooner = { expiresAt: record.expiresAt - MINUTE / 2 };
    assert.equal(await store.update(handle, sooner), true);
    await assertHolds(store, handle, record);
    const shortened = { ...sooner, timeout: MINUTE / 2 };
    await store.update(handle, shortened);
    await assertHolds(store, handle, { ...record, ...shortened });
  },

  async 'adds, replaces and removes one attribute at a time, whatever its text'(store) {
    const attributes = new Map(AWKWARD.slice(3).map((text) => [text, text]));
    const [handle, record] = await add(store, { attributes: new Map(attributes) });
    for (const valueOf of [(key: string) => `${key},`, () => '', () => null, () => null]) {
      for (const key of AWKWARD) {
        const value = valueOf(key);
        assert.equal(await store.update(handle, { attribute: [key, value] }), true);
        if (value === null) attributes.delete(key);
        else attributes.set(key, value);
        await assertHolds(store, handle, { ...record, attributes });
      }
    }
  },

  async 'leaves a record that was read earlier as it was'(store) {
    const [handle, record] = await add(store);
    const [earlier, expected] = [await store.read(handle), fieldsOf(record)];
    await store.update(handle, { identity: 'other', attribute: ['theme', '"light"'] });
    assert.deepEqual(fieldsOf(earlier), expected);
  },

  async 'keeps 100 parallel writes to different attributes'(store) {
    const [handle, record] = await add(store, { attributes: new Map() });
    const written = await inParallel(100, async (index) => {
      const attribute = [`key${index}`, String(index)] as const;
      await store.update(handle, { attribute });
      return attribute;
    });
    await assertHolds(store, handle, { ...record, attributes: new Map(written) });
  },

  async 'tells exactly one of several parallel deletes that there was a record'(store) {
    const [handle] = await add(store);
    const answers = await inParallel(10, () => store.delete(handle));
    assert.equal(answers.filter(Boolean).length, 1);
    await assertHolds(store, handle, null);
  },

  async 'never revives a record by a write that races or follows its deletion'(store) {
    const [handle, { owner }] = await add(store);
    const change = { attribute: ['late', '1'], expiresAt: Date.now() + 10 * MINUTE } as const;
    await inParallel(21, (index) =>
      index === 10 ? store.delete(handle) : store.update(handle, change),
    );
    assert.equal(await store.update(handle, change), false);
    await assertHolds(store, handle, null);
    await assertLists(store, owner!, []);
  },

  async "lists an owner's current records, and no deleted one"(store) {
    const [first, record] = await add(store);
    const owner = record.owner!;
    const [gone, ...others] = await inParallel(10, async () => (await add(store, { owner }))[0]);
    await store.delete(gone!);
    await store.update(first, { identity: 'other' });
    await assertLists(store, owner, [first, ...others]);
    const listed = (await store.list(owner)).get(first);
    assert.deepEqual(fieldsOf(listed), fieldsOf({ ...record, identity: 'other' }));
  },

  async 'keeps owners apart, whatever their text'(store) {
    const base = randomUUID();
    const owners = [...AWKWARD, 'a', 'A', 'a ', 'á'].map((text) => base + text);
    const added = await Promise.all(owners.map((owner) => add(store, { owner })));
    for (const [at, owner] of owners.entries()) {
      await store.setRevokedBefore(owner, 1000 - at, Date.now() + MINUTE);
    }
    for (const [at, [handle, record]] of added.entries()) {
      await assertHolds(store, handle, record);
      await assertLists(store, record.owner!, [handle]);
      assert.equal(await store.getRevokedBefore(record.owner!), 1000 - at);
    }
  },

  async 'keeps the latest time of revocation, with its fraction'(store) {
    const [owner, now] = [randomUUID(), Date.now()];
    const revoke = (step: number): Awaitable<void> =>
      store.setRevokedBefore(owner, now + step / 256, now + MINUTE);
    await revoke(1);
    await inParallel(10, (index) => revoke(11 - index));
    await revoke(0);
    assert.equal(await store.getRevokedBefore(owner), now + 11 / 256);
  },

  async 'keeps and lists a record past its first expiry once an update has extended it'(store) {
    const firstExpiry = Date.now() + 1000;
    const [handle, record] = await add(store, { expiresAt: firstExpiry });
    const expiresAt = Date.now() + MINUTE;
    assert.equal(await store.update(handle, { expiresAt }), true);
    await new Promise((resolve) => setTimeout(resolve, firstExpiry + 100 - Date.now()));
    await assertHolds(store, handle, { ...record, expiresAt });
    await assertLists(store, record.owner!, [handle]);
  },
};

/**
 * The tests that every session store must pass. Each makes a store, and calls its `init` and `destroy`.
 * Register them with `for (const { name, run } of sessionStoreContract(create)) it(name, run)`.
 */
export function sessionStoreContract(create: () => Awaitable<SessionStore>): ContractTest[] {
  return Object.entries(RULES).map(([name, rule]) => ({
    name,
    async run() {
      const store = await create();
      try {
        await store.init?.();
        await rule(store);
      } finally {
        await store.destroy?.();
      }
    },
  }));
}
