import { describe, expect, it } from '@jest/globals';
import { refusalOf } from './bind-refusal.js';

const answer = (code: unknown, message = '') => Object.assign(new Error(message), { code });

describe('a refused bind', () => {
  it.each([
    ['52e', 'INCORRECT_CREDENTIALS'],
    ['532', 'EXPIRED_CREDENTIALS'],
    ['533', 'DISABLED_ACCOUNT'],
    ['775', 'LOCKED_ACCOUNT'],
  ])("is told apart by Active Directory's error number %s", (data, code) => {
    const message = `80090308: LdapErr: DSID-0C09042A, comment: AcceptSecurityContext error, data ${data}, v3839`;
    expect(refusalOf(answer(49, message))?.code).toBe(code);
  });

  it.each([8, 13, 51, 52, 53, 80, 'ECONNRESET'])(
    'is no wrong password with the code %s',
    (code) => {
      expect(refusalOf(answer(code))).toBeUndefined();
    },
  );
});
