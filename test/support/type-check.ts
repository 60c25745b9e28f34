import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';

/** Compiles the files as one application against the built package, and returns the errors. */
export function typeErrors(name: string, files: Record<string, string>, options = {}): string {
  // Inside the checkout, where `nestjs-shiro` resolves through the package's own exports.
  const folder = `temp/type-check-${name}`;
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  for (const [file, text] of Object.entries(files)) writeFileSync(`${folder}/${file}`, text);
  const compilerOptions = { paths: {}, noUncheckedIndexedAccess: false, ...options };
  const config = { extends: '../../tsconfig.json', compilerOptions, include: ['.'] };
  writeFileSync(`${folder}/tsconfig.json`, JSON.stringify(config));
  const tsc = ['node_modules/typescript/bin/tsc', '-p', folder];
  const { stdout, stderr, status } = spawnSync(process.execPath, tsc, { encoding: 'utf8' });
  return status === 0 ? '' : `${stdout}${stderr}tsc exited with ${status}`;
}
