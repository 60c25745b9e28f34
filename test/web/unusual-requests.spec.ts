import { describe, expect, it } from '@jest/globals';
import { PLATFORMS } from '../support/app.js';
import { basic, sendRaw, sitesOn } from './harness.js';

describe.each(PLATFORMS)('an unusual request on %s', (platform) => {
  const start = sitesOn(platform);
  const urls = { '/files/*/raw': 'noAccess', '/**': 'anon' };

  it.each(['/files//raw/', '/files%2F/raw'])(
    'meets the rule that %s matches with an empty segment',
    async (path) => {
      expect((await (await start({ urls })).client().get(path)).status).toBe(403);
    },
  );

  it.each(["http://localhost/it's", 'http://localhost//a/b'])(
    'is refused where URL parsers disagree on %s',
    async (target) => {
      expect((await sendRaw((await start({ urls })).port, target)).status).toBe(400);
    },
  );

  it('is not taken for reading under rest when its method has no action', async () => {
    const client = (await start({ urls: { '/**': 'authcBasic, rest[doc]' } })).client();
    const statusOf = async (method: string) =>
      (await client.send(method, '/a', { headers: basic('bob') })).status;
    expect([await statusOf('GET'), await statusOf('MOVE')]).toEqual([200, 403]);
  });
});
