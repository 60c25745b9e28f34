import { expect, it } from '@jest/globals';
import { typeErrors } from '../support/type-check.js';

const IMPORTS = `
import * as shiro from 'nestjs-shiro';
import { createTestSubject } from 'nestjs-shiro/testing';
declare const subject: shiro.Subject;
declare const id: string;
`;

const DECLARED = `${IMPORTS}
declare module 'nestjs-shiro' {
  interface SecurityTypes {
    principal: { id: number; tenant: string };
    role: 'admin' | 'editor';
    permission: 'doc:read' | 'doc:edit';
  }
}
const tenant: string | undefined = subject.getPrincipal()?.tenant;
const key: number = subject.getPrincipals().primary.id;
const options: shiro.SecurityOptions = { principalKey: (it) => it.tenant + it.id };
subject.isPermittedAll('doc:read', 'doc:edit:7', \`doc:edit:\${id}\`, shiro.permission\`doc:edit:\${id}\`);
subject.permittedIds('doc:read');
shiro.RequiresPermissions('doc:edit:{id}', 'doc:read:{0.id}');
shiro.RequiresAnyRole('admin', 'editor');
createTestSubject({ principal: { id: 1, tenant: 'a' }, roles: ['admin'], permissions: ['*', 'doc:*', 'doc:read,edit:7'] });
`;

const TYPOS = [
  `subject.getPrincipal()?.name`,
  `subject.getPrincipal().id`,
  `subject.runAs({ id: '7' })`,
  ...['hasRole', 'hasAllRoles', 'hasAnyRole', 'checkRole', 'checkRoles'].map(
    (it) => `subject.${it}('admn')`,
  ),
  ...[
    'isPermitted',
    'isPermittedAll',
    'isPermittedAny',
    'checkPermission',
    'checkPermissions',
    'explain',
    'permittedIds',
  ].map((it) => `subject.${it}('doc:reed')`),
  `subject.isPermitted('doc:reader')`,
  `subject.isPermitted(id)`,
  `shiro.RequiresRoles('admin', 'editr')`,
  `shiro.RequiresAnyRole('admn')`,
  `shiro.RequiresPermissions('doc:edt:{id}')`,
  `shiro.RequiresAnyPermission('docs:edit')`,
  `createTestSubject({ principal: 'alice' })`,
];

it('types the principal and refuses typos once names are declared', () => {
  const typos = TYPOS.map((line) => `// @ts-expect-error\n${line};`).join('\n');
  expect(typeErrors('declared', { 'app.ts': DECLARED + typos })).toBe('');
}, 120_000);

it('takes plain strings where none are', () => {
  const app = `${IMPORTS}
subject.hasRole(id);
subject.isPermitted(id);
shiro.RequiresRoles(id);
void subject.runAs({ id: 7 });
// @ts-expect-error
subject.hasRole(7);
// @ts-expect-error
shiro.permission\`doc:\${{}}\`;
class Service {
  // @ts-expect-error
  @shiro.RequiresUser() field = 1;
}
`;
  // With skipLibCheck off, a declaration that names a stripped member is an error.
  const errors = typeErrors('plain', { 'app.ts': app }, { skipLibCheck: false });
  expect(errors.split('\n').filter((line) => /^(dist|temp)\//.test(line))).toEqual([]);
}, 120_000);
