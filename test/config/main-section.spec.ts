import { describe, expect, it } from '@jest/globals';
import { refusal, setEnv, start, tempFile } from './harness.js';

class Bean {
  static iniProperties = {
    mode: { enum: ['FAST', 'SAFE'] },
    key: 'bytes',
    ports: { list: 'integer' },
    tags: { set: 'string' },
    routes: { map: 'any' },
    limits: { record: 'number' },
  };
  name = '';
  password = '';
  size = 0;
  on = false;
  list: unknown[] = [];
  other: any = undefined;
  get fixed() {
    return 1;
  }
  greet() {}
}

/** The objects that `[main]` made, in order of definition. */
async function build(main: string, options = {}) {
  const beans: any[] = [];
  class Recorded extends Bean {
    constructor() {
      super();
      beans.push(this);
    }
  }
  const classes = { 'com.acme.Bean': Recorded };
  const started = await start(`[main]\na = com.acme.Bean\n${main}`, {
    classes,
    realms: [],
    ...options,
  });
  return { ...started, a: beans[0], b: beans[1] };
}

const refused = (line: string, options = {}) =>
  refusal(`[main]\na = Bean\n${line}`, { classes: { Bean }, ...options });

describe('values in [main]', () => {
  it.each<[string, string, unknown]>([
    ['password', '007', '007'],
    ['password', 'true', 'true'],
    ['password', '""', ''],
    ['password', '\\$ecret', '$ecret'],
    ['password', 'a, "b"', 'a, "b"'],
    ['password', 'null', null],
    ['size', '-1.5', -1.5],
    ['on', 'YES', true],
    ['on', 'Off', false],
    ['mode', 'safe', 'SAFE'],
    ['key', '0x0aFF', Buffer.from([10, 255])],
    ['key', 'Cv8=', Buffer.from([10, 255])],
    ['ports', '80, 443', [80, 443]],
    ['tags', 'x, "y,z", x', new Set(['x', 'y,z'])],
    [
      'routes',
      'k1:v, "k:2":"w,x"',
      new Map([
        ['k1', 'v'],
        ['k:2', 'w,x'],
      ]),
    ],
    ['limits', 'a:1, b:2', { a: 1, b: 2 }],
    ['other', '007', '007'],
  ])('reads %s = %s by the type of the property', async (property, text, value) => {
    expect((await build(`a.${property} = ${text}`)).a[property]).toEqual(value);
  });

  it('resolves references before their definitions, in lists and in maps', async () => {
    const { a, b } = await build(
      'a.other = $b\na.list = $b, $a\na.routes = k:$b\nb.class = com.acme.Bean',
    );
    expect([a.name, b.name]).toEqual(['a', 'b']);
    expect(a.other).toBe(b);
    expect(a.list.map((it: Bean) => it.name)).toEqual(['b', 'a']);
    expect(a.routes.get('k')).toBe(b);
  });

  it('fills in environment variables, whose content is always text', async () => {
    setEnv('SHIRO_SECRET', '$a');
    setEnv('SHIRO_PORTS', '1, 2');
    const { a } = await build(
      'a.password = ${SHIRO_SECRET}\na.ports = ${SHIRO_PORTS}\na.size = ${SHIRO_UNSET:-7}\na.name = x\\${Y}',
    );
    expect(a).toMatchObject({ password: '$a', ports: [1, 2], size: 7, name: 'x${Y}' });
  });

  it('takes what a factory makes, after settings further down', async () => {
    class Factory {
      size = 0;
      async getInstance() {
        return { size: this.size };
      }
    }
    const target = new Bean();
    await start('t.other = $f\nf = Factory\nf.size = 3', {
      classes: { Factory },
      objects: { t: target },
    });
    expect(target.other).toEqual({ size: 3 });
  });

  it('refers to objects and plain values of the objects option', async () => {
    const pool = {};
    const { a } = await build('a.other = $pool\na.password = $pw', { objects: { pool, pw: 'x' } });
    expect(a.other).toBe(pool);
    expect(a.password).toBe('x');
  });

  it('warns that "false" is text where the type is unknown', async () => {
    expect((await build('a.other = false')).warnings).toEqual([
      expect.stringContaining('iniProperties'),
    ]);
  });
});

describe('paths in [main]', () => {
  it('go through properties, indexes and keys', async () => {
    const { a, b } = await build(`b = com.acme.Bean
      a.list[0] = $b
      a.list[0].size = 1
      a.routes[x.y] = $b
      a.routes[x.y].on = true
      a.routes(z) = text
      a.limits[n] = 5`);
    expect(b).toMatchObject({ size: 1, on: true });
    expect([a.routes.get('z'), a.limits]).toEqual(['text', { n: 5 }]);
  });

  it('set shiro.property on every object that has it, in file order', async () => {
    const { a, b } = await build('b = com.acme.Bean\na.size = 1\nshiro.size = 2\nb.size = 3');
    expect([a.size, b.size]).toEqual([2, 3]);
  });

  it('use the last definition of a name', async () => {
    const { manager, warnings } = await start(`s = AllSuccessfulStrategy
      securityManager.authenticator.authenticationStrategy = $s
      s.class = FirstSuccessfulStrategy`);
    expect(manager.authenticator.authenticationStrategy.constructor.name).toBe(
      'FirstSuccessfulStrategy',
    );
    expect(warnings[0]).toMatch(/^line 3: "s" is defined again/);
  });

  it('warn of a setting on an object that a later line replaces', async () => {
    const { warnings } = await build(`securityManager.sessionManager.sessionIdCookie.secure = true
      c = SimpleCookie
      securityManager.sessionManager.sessionIdCookie = $c`);
    expect(warnings).toEqual([
      expect.stringMatching(/^line 3: This setting is lost, because line 5/),
    ]);
  });
});

describe('mistakes in [main]', () => {
  it.each([
    ['x = HashedCredentialMatcher', 'Did you mean "HashedCredentialsMatcher"?'],
    ['x = org.apache.shiro.realm.IniRealm', 'Did you mean "org.apache.shiro.realm.text.IniRealm"?'],
    ['x = node:fs', 'must be a class name'],
    ['x = toString', 'The class "toString" is not known'],
    ['x = org.apache.shiro.realm.jndi.JndiRealmFactory', 'There is no JNDI'],
    ['securityManager = Bean', 'cannot be of another class'],
    ['securityManager.authenticator = $a', 'write an authenticationStrategy'],
    ['securitymanager.realm = $a', 'Did you mean "securityManager"?'],
    ['a.other = $aa', 'Did you mean "a"?'],
    ['a.pasword = null', '"a" (Bean) has no property "pasword". Did you mean "password"?'],
    ['shiro.sise = 1', 'Did you mean "size"?'],
    ['a.size = 1x', '"a.size": expected a number'],
    ['a.ports = 1.5', 'expected a whole number'],
    ['a.on = maybe', 'expected true or false'],
    ['a.on = only', 'expected true or false'],
    ['a.mode = slow', 'expected one of FAST, SAFE'],
    ['a.key = 0xZZ', 'expected bytes'],
    ['a.routes = a:b:c', 'expected a map'],
    ['a.password = ${SHIRO_UNSET}', 'variable SHIRO_UNSET is not set'],
    ['a.password = ${db-password}', 'is no environment variable'],
    ['a.password = ${sys:db.password}', 'is no environment variable'],
    ['a.password = ${DB_PASSWORD:fallback}', 'is no environment variable'],
    ['a.password = ${SHIRO_UNSET:-${SHIRO_OTHER:-x}}', 'is no environment variable'],
    ['a.list[1] = x', 'an index from 0 to 0'],
    ['a.other.x = 1', '"a.other" is not set yet'],
    ['a.fixed = 2', 'read-only'],
    ['a..b = 1', 'is no property path'],
    [`a${'.other'.repeat(16)} = 1`, 'at most 16 steps'],
    ['securityManager.realms = $a', 'expected a realm'],
    ['securityManager.cacheManager = cache', 'refer to it as "$name"'],
    ['securityManager.runtime = null', 'has no property "runtime"'],
    ['securityManager.authenticator.authenticationStrategy = null', 'cannot be null'],
    ['securityManager.authenticator.throttle.maxFailures = 0', 'at least 1'],
    ['securityManager.sessionManager.sessionIdCookie.name = a;b', 'expected a cookie name'],
    ['m = HashedCredentialsMatcher', 'needs a hashAlgorithmName'],
    ['r = IniRealm', 'needs a resourcePath'],
    ['a.greet = x', 'is a method'],
    ['a.toString = x', 'is a method'],
    ['a.greet.name = x', 'is a method'],
    ['a.__proto__.x = 1', '"__proto__" cannot be used'],
    ['a.constructor.prototype.x = 1', '"constructor" cannot be used'],
    ['a.limits[__proto__] = 1', '"__proto__" cannot be used'],
    ['a.limits = __proto__:1', '"__proto__" cannot be used'],
    ['__proto__ = Bean', '"__proto__" cannot be used'],
  ])('%s stops start-up with its line', async (line, message) => {
    expect(await refused(line)).toMatchObject({
      line: 3,
      message: expect.stringContaining(message),
    });
  });

  it('do not repeat a password that starts with a dollar sign', async () => {
    const { message } = await refused('a.password = $hunter2');
    expect(message).toContain('write "\\$"');
    expect(message).not.toContain('hunter2');
  });
});

describe('init and destroy', () => {
  function parts() {
    const calls: string[] = [];
    class Part {
      name = '';
      needs: unknown = undefined;
      broken = false;
      async init() {
        calls.push(`init ${this.name}`);
        if (this.broken) throw new Error('no connection');
      }
      destroy() {
        calls.push(`destroy ${this.name}`);
      }
      validate() {
        calls.push('validate');
      }
    }
    return { calls, Part };
  }

  it('run once, referenced objects first, and in reverse at shutdown', async () => {
    const { calls, Part } = parts();
    const { manager } = await start(
      'a = Part\nb = Part\nc = Part\na.needs = $b\nc.needs = $ready',
      {
        classes: { Part },
        objects: { ready: new Part() },
      },
    );
    await manager.close();
    expect(calls).toEqual(['init b', 'init a', 'init c', 'destroy c', 'destroy a', 'destroy b']);
  });

  it('undo a start-up that fails halfway', async () => {
    const { calls, Part } = parts();
    const starting = start('a = Part\nb = Part\nc = Part\nb.broken = true', { classes: { Part } });
    await expect(starting).rejects.toThrow('no connection');
    expect(calls).toEqual(['init a', 'init b', 'destroy b', 'destroy a']);
  });

  it('fail with the name and line of the object, and keep the cause', async () => {
    const ini = tempFile('a = Part\nb = Part\nb.broken = true');
    expect(await refusal('', { ini, classes: { Part: parts().Part } })).toMatchObject({
      message: `${ini}:2: "b" failed to start: no connection`,
      file: ini,
      line: 2,
      cause: new Error('no connection'),
    });
  });
});

describe('an object that nothing uses', () => {
  it.each([
    ['AllSuccessfulStrategy', 'securityManager.authenticator.authenticationStrategy'],
    ['CookieRememberMeManager', 'securityManager.rememberMeManager'],
    ['Sha256CredentialsMatcher', 'yourRealm.credentialsMatcher'],
  ])('gets a warning with the missing line: %s', async (type, place) => {
    const text = `it = ${type}\nyourRealm = SimpleAccountRealm`;
    expect((await start(text)).warnings).toEqual([`line 1: "it" is not used. Add: ${place} = $it`]);
    expect((await start(`${text}\n${place} = $it`)).warnings).toEqual([]);
  });
});
