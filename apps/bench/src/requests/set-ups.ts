import { randomBytes } from 'node:crypto';
import type { INestApplication, ModuleMetadata } from '@nestjs/common';

/** An application under test: `GET /docs/:id`, and `GET /login` for the headers that it needs. */
export interface SetUp extends ModuleMetadata {
  prepare?(app: INestApplication): Promise<void> | void;
}

export const SECRET = randomBytes(32).toString('base64url');
export const TOKEN_CLAIMS = { iss: 'https://issuer.test', aud: 'docs', sub: 'bob' };
export const READABLE_IDS = Array.from({ length: 100 }, (_, at) => `d${at}`);

/** Signs `claims` for an hour, with HS256. */
export async function bearerHeaders(claims: object): Promise<{ authorization: string }> {
  const { SignJWT } = await import('jose');
  const token = await new SignJWT({
    ...TOKEN_CLAIMS,
    ...claims,
    jti: randomBytes(8).toString('hex'),
  })
    .setProtectedHeader({ alg: 'HS256' })
    .setExpirationTime('1h')
    .sign(Buffer.from(SECRET));
  return { authorization: `Bearer ${token}` };
}
