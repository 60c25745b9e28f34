import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { once } from 'node:events';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';

export const ISSUER = 'https://id.example';
export const AUDIENCE = 'shop';

/** A token for alice that is valid for an hour, unless `claims` say otherwise. */
export function signToken(key: any, header: any, claims: object = {}) {
  const exp = Math.floor(Date.now() / 1000) + 3600;
  const payload = { sub: 'alice', iss: ISSUER, aud: AUDIENCE, exp, ...claims };
  return new SignJWT(payload).setProtectedHeader(header).sign(key);
}

/** One of an identity provider's keys. */
export async function signingKey(kid?: string, alg = 'ES256') {
  const { publicKey, privateKey } = await generateKeyPair(alg);
  const jwk = { ...(await exportJWK(publicKey)), kid };
  return { jwk, publicKey, sign: (claims?: object) => signToken(privateKey, { alg, kid }, claims) };
}

/** Publishes `keys` on a loopback port, or gives `reply` if that is set. */
export async function startKeyServer(...keys: { jwk: object }[]) {
  const server = createServer((_request, response) => {
    provider.fetches++;
    const [status, body] = provider.reply ?? [
      200,
      JSON.stringify({ keys: provider.keys.map((it) => it.jwk) }),
    ];
    response.writeHead(status, { connection: 'close', location: '/moved' }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const provider = {
    keys,
    fetches: 0,
    reply: undefined as [number, string] | undefined,
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/keys`,
    close: () => once(server.close(), 'close'),
  };
  return provider;
}
