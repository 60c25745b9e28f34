import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, expect, it } from '@jest/globals';
import { typeErrors } from '../support/type-check.js';

const PAGES = [
  'README.md',
  ...readdirSync('docs').flatMap((it) => (it.endsWith('.md') ? `docs/${it}` : [])),
];
const read = (page: string) => readFileSync(page, 'utf8');

/** Each block under a name such as `web-12`, for its page and line. */
function blocksOf(language: string): [string, string][] {
  return PAGES.flatMap((page) =>
    Array.from(
      read(page).matchAll(new RegExp(`^( *)\`\`\`${language}\\n([^]*?)^\\1\`\`\``, 'gm')),
      (match): [string, string] => {
        const line = match.input.slice(0, match.index).split('\n').length;
        return [`${basename(page, '.md')}-${line}`, match[2]];
      },
    ),
  );
}

describe('the docs', () => {
  const code = blocksOf('ts');
  const asFiles = (blocks: typeof code) =>
    Object.fromEntries(blocks.map(([name, text]) => [`${name}.ts`, `${text}\nexport {};\n`]));
  // Declared names hold for a whole program, so those blocks are compiled apart.
  const declaring = code.filter(([, text]) => text.includes('interface SecurityTypes'));

  it('hold only TypeScript that compiles', () => {
    expect(code.length).toBeGreaterThan(20);
    expect(typeErrors('docs', asFiles(code.filter((it) => !declaring.includes(it))))).toBe('');
    for (const block of declaring) expect(typeErrors(block[0], asFiles([block]))).toBe('');
  }, 180_000);

  it.each(blocksOf('ini'))('hold only INI that passes the check: %s', (name, text) => {
    mkdirSync('temp/docs', { recursive: true });
    writeFileSync(`temp/docs/${name}.ini`, text);
    const args = ['apps/cli/nestjs-shiro.js', 'check', `temp/docs/${name}.ini`, '--skip-unset'];
    const objects = /^ *# objects: (.+)$/m.exec(text)?.[1];
    const { status, stdout, stderr } = spawnSync(
      process.execPath,
      objects ? [...args, '--objects', objects] : args,
      { encoding: 'utf8' },
    );
    expect([status, status === 0 ? '' : stdout + stderr]).toEqual([0, '']);
  });

  it.each(PAGES)('link only to files and headings that exist: %s', (page) => {
    const anchorsOf = (file: string) =>
      Array.from(read(file).matchAll(/^#+ (.+)$/gm), ([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
    const broken = Array.from(
      read(page).matchAll(/\]\((?!https?:)([^)\s]+)\)/g),
      ([, link]) => link,
    ).filter((link) => {
      const [path, anchor] = link.split('#');
      const file = path === '' ? page : join(dirname(page), path);
      return !existsSync(file) || (anchor !== undefined && !anchorsOf(file).includes(anchor));
    });
    expect(broken).toEqual([]);
  });
});
