import { build, withoutInjection } from '../config/build.js';
import type { SecurityOptions } from '../config/options.js';
import type { Setup } from '../config/setup.js';
import { StandIn } from '../config/stand-in.js';
import type { ProblemReport } from '../ini/problem-report.js';
import { splitAtCommas } from '../ini/split.js';
import { SecurityManager } from '../subject/security-manager.js';
import { CommandError, type Command, type Flags } from './command.js';

export const FILE_FLAGS: Command['flags'] = {
  encoding: { type: 'string' },
  dialect: { type: 'string' },
  objects: { type: 'string' },
};

export const FILE_FLAGS_HELP = `  --encoding NAME   the file's code page, such as gbk (the option iniEncoding)
  --dialect npm     read the ini package's dialect (the option iniDialect)
  --objects A,B     names that the application passes in the option objects`;

/** Builds what the files describe, and starts none of it. Undefined if they cannot be read. */
export async function dryRun(
  files: readonly string[],
  { encoding, dialect = 'shiro', objects = '' }: Flags,
  report: ProblemReport,
): Promise<Setup | undefined> {
  if (dialect !== 'shiro' && dialect !== 'npm')
    throw new CommandError('--dialect is shiro or npm.');
  const names = splitAtCommas(String(objects)).filter(Boolean);
  const note = (message: string): void => report.warn(message);
  const options: SecurityOptions = {
    ini: files,
    iniDialect: dialect,
    iniEncoding: encoding as string | undefined,
    objects: Object.fromEntries(names.map((name) => [name, new StandIn()])),
    logger: { log: () => {}, warn: note, error: note },
  };
  let setup: Setup | undefined;
  await report.attempt({}, async () => {
    setup = await build(new SecurityManager(), options, withoutInjection, report);
  });
  return setup;
}
