import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, it } from '@jest/globals';

const REAL_INI = resolve('../shared/real-ini');

/** A suite that needs something outside the checkout: skipped with advice, but a failure in CI. */
export function describeIf(available: boolean, advice: string, name: string, suite: () => void) {
  if (available) return describe(name, suite);
  if (process.env.CI) {
    return it(name, () => {
      throw new Error(`Required in CI: ${advice}`);
    });
  }
  process.stderr.write(`Skipped "${name}": ${advice}\n`);
  return it.skip(name, () => {});
}

/** Other projects' shiro.ini files are theirs, so they are kept beside the checkout. */
export function describeRealIni(name: string, suite: () => void) {
  describeIf(existsSync(REAL_INI), 'the folder ../shared/real-ini is not there', name, suite);
}

export const realIniPath = (file: string) => resolve(REAL_INI, file);

export function realIniRows(file: string): any[] {
  const rows = JSON.parse(readFileSync(realIniPath('expected.json'), 'utf8'));
  return rows.filter((row: any) => row.file === file);
}

/** Answers recorded from a running Apache Shiro. */
export function conformanceRows(name: string): any[] {
  return JSON.parse(readFileSync(`test/conformance/data/${name}.json`, 'utf8'));
}
