import { createHash } from 'node:crypto';
import { describe, expect, it } from '@jest/globals';
import * as argon2 from '@node-rs/argon2';
import { PasswordService } from 'nestjs-shiro';
import { recordingLogger } from '../support/log.js';

const newService = () => Object.assign(new PasswordService(), { logger: recordingLogger() });
const shiro1Of = (password: string, bytes?: number) => {
  const digest = createHash('sha256').update(password).digest().subarray(0, bytes);
  return `$shiro1$SHA-256$1$$${digest.toString('base64')}`;
};

describe('no password matches', () => {
  it('a hash of the empty password', async () => {
    expect(await newService().passwordsMatch('', shiro1Of(''))).toBe(false);
  });

  it('a Shiro 1 hash that was cut short', async () => {
    const matches = (bytes: number) => newService().passwordsMatch('pw', shiro1Of('pw', bytes));
    expect([await matches(32), await matches(3)]).toEqual([true, false]);
  });

  it('an argon2 digest that is short enough to hit by chance', async () => {
    const matches = async (outputLen: number) =>
      newService().passwordsMatch('pw', await argon2.hash('pw', { outputLen }));
    expect([await matches(16), await matches(4)]).toEqual([true, false]);
  });

  it.each(['pw', '', '00'])('the stored text %j, which is no hash', async (stored) => {
    expect(await newService().passwordsMatch('pw', stored)).toBe(false);
  });
});
