import { describe, expect, it } from '@jest/globals';
import {
  SecurityUnavailableException,
  SimpleAccountRealm,
  WildcardPermissionResolver,
  type SecurityManager,
} from 'nestjs-shiro';
import { managersClosedAfterEach, TableRealm } from '../support/managers.js';

const start = managersClosedAfterEach();

const may = async (manager: SecurityManager, principal: string, permission: string) =>
  (await manager.createSubject({ principal })).isPermitted(permission);

describe('users with the same roles', () => {
  it("do not get each other's own permissions", async () => {
    const { manager } = await start({
      users: {
        ann: { password: 'x', roles: ['reader'], permissions: ['doc:edit'] },
        ben: { password: 'x', roles: ['reader'] },
      },
      roles: { reader: ['doc:read'] },
    });
    const answers = [];
    for (const name of ['ann', 'ben', 'ann', 'ben'])
      answers.push(await may(manager, name, 'doc:edit'));
    expect(answers).toEqual([true, false, true, false]);
  });

  it('are told apart from one whose role has a comma in its name', async () => {
    const realm = new TableRealm('r', { two: { roles: ['a', 'b'] }, one: { roles: ['a,b'] } });
    const { manager } = await start({ realms: [realm] });
    const answers = [];
    for (const principal of ['two', 'one', 'two']) {
      answers.push((await manager.createSubject({ principal })).hasRole('a'));
    }
    expect(answers).toEqual([true, false, true]);
  });

  it('see a role that is defined, and then defined anew', async () => {
    const realm = new SimpleAccountRealm();
    realm.addAccount('ben', 'x', 'reader');
    const { manager } = await start({ realms: [realm] });
    expect(await may(manager, 'ben', 'doc:read')).toBe(false);
    realm.addRole('reader', ['doc:read']);
    expect(await may(manager, 'ben', 'doc:read')).toBe(true);
    realm.addRole('reader', ['doc:list']);
    expect(await may(manager, 'ben', 'doc:read')).toBe(false);
  });

  it('see a new permission resolver', async () => {
    const realm = new SimpleAccountRealm();
    realm.addAccount('ben', 'x', 'reader');
    realm.addRole('reader', ['doc:read']);
    const { manager } = await start({ realms: [realm] });
    expect(await may(manager, 'ben', 'DOC:read')).toBe(true);
    realm.permissionResolver = Object.assign(new WildcardPermissionResolver(), {
      caseSensitive: true,
    });
    expect(await may(manager, 'ben', 'DOC:read')).toBe(false);
  });

  it.each<[string, () => any]>([
    ['is down', () => Promise.reject(new Error('down'))],
    ['gives text for a list', () => 'doc:read'],
  ])('get no earlier result once the role resolver %s', async (_, fault) => {
    let resolve = (): any => ['doc:read'];
    const { manager } = await start({
      realms: [new TableRealm('r', { ben: { roles: ['reader'] } })],
      rolePermissionResolver: { resolvePermissionsInRole: () => resolve() },
    });
    expect(await may(manager, 'ben', 'doc:read')).toBe(true);
    resolve = fault;
    await expect(may(manager, 'ben', 'doc:read')).rejects.toThrow(SecurityUnavailableException);
  });

  it.each<[string, (list: string[]) => Iterable<string> | null]>([
    ['the same array', (list) => list],
    ['a set', (list) => new Set(list)],
    ['an iterator', (list) => list.values()],
    ['null for none', (list) => (list.length > 0 ? list : null)],
  ])('follow a role resolver that gives %s', async (_, shape) => {
    const list = ['doc:read'];
    const { manager } = await start({
      realms: [new TableRealm('r', { ben: { roles: ['guest', 'guest', 'reader'] } })],
      rolePermissionResolver: {
        resolvePermissionsInRole: (role) => (role === 'reader' ? shape(list) : null),
      },
    });
    const answers = [];
    for (const change of [
      () => {},
      () => {},
      () => (list[0] = 'doc:list'),
      () => list.push('doc:read'),
      () => (list.length = 0),
    ]) {
      change();
      answers.push(await may(manager, 'ben', 'doc:read'));
    }
    expect(answers).toEqual([true, true, false, true, false]);
  });
});
