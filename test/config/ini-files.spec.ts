import { truncateSync } from 'node:fs';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { ConfigurationException, createSecurityManager, Ini } from 'nestjs-shiro';
import { recordingLogger } from '../support/log.js';
import { tempFile } from './harness.js';

const plain = (ini: Ini) => Array.from(ini.sections, ([name, entries]) => [name, [...entries]]);
const latin1 = (text: string) => Buffer.from(text, 'latin1');

describe('a file as people save it', () => {
  const clean = '# note\n[users]\nzoë = pä€s, admin\n[roles]\nadmin = doc:*, \\\n  user:read\n';
  const sections = [
    ['users', [['zoë', 'pä€s, admin']]],
    ['roles', [['admin', 'doc:*, user:read']]],
  ];

  it.each<[string, string | Buffer]>([
    ['UTF-8', clean],
    ['UTF-8 with a byte-order mark', `\ufeff${clean}`],
    ['UTF-16LE', Buffer.from(`\ufeff${clean}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\ufeff${clean}`, 'utf16le').swap16()],
    ['UTF-16LE without a mark', Buffer.from(clean, 'utf16le')],
    ['UTF-16BE without a mark', Buffer.from(clean, 'utf16le').swap16()],
    ['CRLF', clean.replaceAll('\n', '\r\n')],
    ['CR', clean.replaceAll('\n', '\r')],
    ['no-break spaces', clean.replaceAll(' ', '\u00a0')],
    ['decomposed accents', clean.normalize('NFD')],
    ['capital section names', clean.replace('users', 'USERS').replace('roles', 'Roles')],
    [
      'a GBK comment',
      Buffer.concat([latin1('# \xd3\xc3\xc2\x85\xbb\xa7 x\n'), Buffer.from(clean)]),
    ],
  ])('reads the same in %s', async (_, content) => {
    const ini = await Ini.fromFile(tempFile(content));
    expect([plain(ini), ini.warnings]).toEqual([sections, []]);
  });

  it('names the line and iniEncoding for a value in a legacy code page', async () => {
    const file = tempFile(latin1('[users]\n\xd5\xc5\xc8\xfd = 123\n'));
    await expect(Ini.fromFile(file)).rejects.toMatchObject({
      file,
      line: 2,
      message: expect.stringContaining('iniEncoding'),
    });
    expect(plain(await Ini.fromFile(file, { encoding: 'gbk' }))).toEqual([
      ['users', [['张三', '123']]],
    ]);
    await expect(Ini.fromFile(file, { encoding: 'klingon' })).rejects.toThrow(
      '"klingon" is not known',
    );
  });

  it('reads the euro sign of windows-1252', async () => {
    const ini = await Ini.fromFile(tempFile(latin1('a = \x80\xe4')), { encoding: 'windows-1252' });
    expect(ini.sections.get('')?.get('a')).toBe('€ä');
  });
});

describe('finding a file', () => {
  it('takes plain, file: and classpath: paths, also beside the entry script', async () => {
    const file = tempFile('a = 1', 'beside.ini');
    const entryScript = process.argv[1];
    process.argv[1] = `${dirname(file)}/main.js`;
    try {
      for (const path of [
        file,
        `file:${file}`,
        pathToFileURL(file).href,
        'classpath:/beside.ini',
        'beside.ini',
      ]) {
        expect(plain(await Ini.fromFile(path))).toEqual([['', [['a', '1']]]]);
      }
    } finally {
      process.argv[1] = entryScript;
    }
  });

  it('refuses what is missing, a folder, binary, too large or a URL', async () => {
    const large = tempFile('');
    truncateSync(large, 65 * 1024 * 1024);
    const cases = [
      ['missing.ini', /missing\.ini: The file does not exist/],
      [dirname(large), /cannot be read/],
      [tempFile(Buffer.from([1, 0, 0, 2, 3])), /not text/],
      [large, /64 MB/],
      ['url:http://localhost/shiro.ini', /not loaded from a URL/],
    ] as const;
    for (const [path, message] of cases) await expect(Ini.fromFile(path)).rejects.toThrow(message);
  });

  it('looks for shiro.ini when the options name no accounts', async () => {
    await expect(createSecurityManager({})).rejects.toThrow(/^shiro\.ini: The file does not exist/);
  });
});

describe('doubtful lines', () => {
  it.each([
    ['[users]\nbob = pw # note', 2, 'looks like a comment'],
    ['[users]\nbob = a\nbob = b', 3, 'its value in line 2 is lost'],
    ['[users]\nbob = a\n[users]\namy = b', 3, 'entries under line 1 are lost'],
    ['[users]\ndom\\bob = a', 2, 'this key is "dombob"'],
    ['[users]\nbob = a, \\\n[roles]', 2, 'no line follows'],
  ])('warns of %j', (text, line, message) => {
    expect(Ini.parse(text).warnings).toMatchObject([
      { line, message: expect.stringContaining(message) },
    ]);
  });

  it.each([
    ['[users]\nbob =', '"bob" has no value'],
    ['[users]\nhunter2', 'This line has no value'],
    ['[users]\n= hunter2', 'has no key'],
    ['[main]\n[users] # accounts', 'has its line to itself'],
    ['[main]\n[users', 'ends with "]"'],
  ])('refuses %j with its line, and without a stray password', (text, message) => {
    expect(() => Ini.parse(text)).toThrow(/^line 2: (?!.*hunter2)/);
    expect(() => Ini.parse(text)).toThrow(message);
  });
});

describe("the ini package's dialect", () => {
  it('has inline comments, quotes, lists and sections that continue', () => {
    const text = `[users] ; people
      10 = "pw#1, admin"
      2 = secret ; note
      [roles]
      admin[] = doc:read,write
      admin[] = user:*
      [users]
      __proto__ = '1.50'`;
    expect(plain(Ini.parse(text, { dialect: 'npm' }))).toEqual([
      [
        'users',
        [
          ['10', 'pw#1, admin'],
          ['2', 'secret'],
          ['__proto__', '1.50'],
        ],
      ],
      ['roles', [['admin', '"doc:read,write", user:*']]],
    ]);
  });

  it('does not give a lone name the password "true"', () => {
    expect(() => Ini.parse('[users]\nbob', { dialect: 'npm' })).toThrow('line 2');
  });
});

describe('arbitrary text', () => {
  const onlyOurs = (error: unknown) => expect(error).toBeInstanceOf(ConfigurationException);
  const textOf = (...pieces: string[]) =>
    fc
      .array(fc.oneof(fc.constantFrom(...pieces), fc.string({ unit: 'binary', maxLength: 2 })), {
        maxLength: 30,
      })
      .map((all) => all.join(''));

  it('gives an Ini or a ConfigurationException', () => {
    const text = textOf(
      '[',
      ']',
      '\n',
      '\r',
      '=',
      ':',
      ' ',
      '\\',
      '"',
      "'",
      '#',
      '[]',
      '__proto__',
      'a',
    );
    const parses = fc.property(text, fc.constantFrom('shiro', 'npm'), (each, dialect) => {
      try {
        expect(Ini.parse(each, { dialect })).toBeInstanceOf(Ini);
      } catch (error) {
        onlyOurs(error);
      }
    });
    fc.assert(parses, { seed: 1, numRuns: 3000 });
  });

  it('in [main] gives a manager or a ConfigurationException, and pollutes no prototype', async () => {
    const steps = [
      '.realms',
      '[0]',
      '.name',
      '.__proto__',
      '[constructor]',
      '.sessionManager',
      '.store',
      '.authenticator',
      '.x',
      '.class',
      '(a)',
      '.length',
    ];
    const key = fc.tuple(
      fc.constantFrom('securityManager', 'iniRealm', 'shiro', 'x'),
      fc.array(fc.constantFrom(...steps), { maxLength: 3 }),
    );
    const value = fc.constantFrom(
      '$x',
      '$iniRealm',
      '$securityManager',
      'null',
      '""',
      '1',
      'a:b',
      '$',
      '${',
      'IniRealm',
      'SimpleCookie',
    );
    const lines = fc.array(
      fc.tuple(key, value).map(([[root, path], it]) => `${root}${path.join('')} = ${it}`),
      { maxLength: 3 },
    );
    const builds = fc.asyncProperty(lines, async (main) => {
      const ini = Ini.parse(`${main.join('\n')}\n[users]\nbob = pw`);
      await createSecurityManager({ ini, logger: recordingLogger() }).then(
        (it) => it.close(),
        onlyOurs,
      );
      expect(Object.keys(Object.prototype)).toEqual([]);
    });
    await fc.assert(builds, { seed: 2, numRuns: 600 });
  });
});
