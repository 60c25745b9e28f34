import { once } from 'node:events';
import { connect } from 'node:http2';
import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Version, VersioningType } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { SecurityModule } from 'nestjs-shiro';
import { SecurityBootstrap } from '../../libs/security/src/nest/security-bootstrap.js';
import { adapterFor, PLATFORMS } from '../support/app.js';
import { recordingLogger } from '../support/log.js';
import { ACCOUNTS } from '../support/managers.js';
import { CatchAllController, FORM, sitesOn } from './harness.js';

const urls = { '/**': 'authc' };

class Listing {
  @Get(':id')
  one() {}
}

@Controller('cats')
class Cats extends Listing {}

@Controller('dogs')
class Dogs extends Listing {}

@Controller()
class Versions {
  @Get()
  @Version('1')
  first() {
    return 'first';
  }

  @Get()
  @Version('2')
  second() {
    return 'second';
  }
}

describe.each(PLATFORMS)('routes on %s', (platform) => {
  const start = sitesOn(platform);

  it('keep their header versions', async () => {
    const prepare = (app: any) =>
      app.enableVersioning({ type: VersioningType.HEADER, header: 'v' });
    const client = (await start({}, { controllers: [Versions], prepare })).client();
    expect((await client.get('/', { v: '2' })).text).toBe('second');
    expect((await client.get('/', { v: '1' })).text).toBe('first');
  });

  it('are known with their prefix, for each controller that inherits them', async () => {
    const { app } = await start(
      {},
      { controllers: [Cats, Dogs], prepare: (it) => it.setGlobalPrefix('api') },
    );
    const { http } = app.get(SecurityBootstrap);
    const handler = Reflect.get(Listing.prototype, 'one');
    expect(http.routesOf(handler, Dogs)).toEqual([{ method: 'GET', path: '/api/dogs/:id' }]);
    expect(http.routesOf(handler)).toHaveLength(2);
  });
});

describe('form login on Fastify', () => {
  const start = sitesOn('fastify');

  it('works through inject', async () => {
    const imports = [SecurityModule.forRoot({ ...ACCOUNTS, urls, logger: recordingLogger() })];
    const module = await Test.createTestingModule({
      imports,
      controllers: [CatchAllController],
    }).compile();
    const app: any = await module.createNestApplication(await adapterFor('fastify')).init();
    const post = (password: string) =>
      app.inject({ method: 'POST', url: '/login', payload: { username: 'bob', password } });
    expect((await post('wrong')).json().user).toBeNull();
    const [{ name, value }] = (await post('b-secret')).cookies;
    expect((await app.inject({ url: '/', cookies: { [name]: value } })).json().user).toBe('bob');
    await app.close();
  });

  it('works over HTTP/2', async () => {
    const { port } = await start({ urls }, { adapterOptions: { http2: true } });
    const session = connect(`http://127.0.0.1:${port}`);
    const post = async (body: string) => {
      const origin = `http://127.0.0.1:${port}`;
      const stream = session
        .request({ ':method': 'POST', ':path': '/login', origin, ...FORM })
        .end(body);
      const [headers] = await once(stream.resume(), 'response');
      return [headers[':status'], headers['set-cookie']?.length];
    };
    try {
      expect(await post('username=bob&password=no')).toEqual([200, undefined]);
      expect(await post('username=bob&password=b-secret')).toEqual([302, 1]);
    } finally {
      session.destroy();
    }
  });
});
