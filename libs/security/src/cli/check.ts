import type { Setup } from '../config/setup.js';
import { isStandIn } from '../config/stand-in.js';
import { locate, type SourceLocation } from '../errors/index.js';
import { ProblemReport } from '../ini/problem-report.js';
import { SimpleAccountRealm } from '../realms/text/simple-account-realm.js';
import { CommandError, count, type Command } from './command.js';
import { dryRun, FILE_FLAGS, FILE_FLAGS_HELP } from './dry-run.js';

interface Problem extends SourceLocation {
  readonly message: string;
}

interface Summary {
  readonly users: number;
  readonly roles: number;
  readonly rules: number;
  readonly realms: { name: string; class: string | undefined }[];
  /** What the application must pass in the option `classes`. */
  readonly classes: string[];
}

export const check: Command = {
  help: `Usage: nestjs-shiro check FILE... [options]

Reports the errors and warnings that start-up would, and sums up the files, which
are merged in order. It connects to nothing. Exits with 1 if there is an error.

${FILE_FLAGS_HELP}
  --skip-unset      only warn of lines that need an unset environment variable
  --strict          exit with 1 for warnings too
  --json            print the result as JSON`,
  flags: { ...FILE_FLAGS, 'skip-unset': { type: 'boolean' }, strict: { type: 'boolean' } },
  async run(files, flags) {
    if (files.length === 0) throw new CommandError('Name the file: nestjs-shiro check shiro.ini');
    const report = new ProblemReport(true, flags['skip-unset'] === true);
    const setup = await dryRun(files, flags, report);
    if (setup !== undefined && report.errors.length === 0) wire(setup);
    const [errors, warnings] = [problemsOf(report.errors), problemsOf(report.warnings)];
    const summary = setup && summarize(setup);
    const ok = errors.length === 0 && !(flags.strict === true && warnings.length > 0);
    const lines = [
      ...errors.map((it) => locate(`error: ${it.message}`, it)),
      ...warnings.map((it) => locate(`warning: ${it.message}`, it)),
      ...(summary ? describe(summary) : []),
      `${count(errors.length, 'error')}, ${count(warnings.length, 'warning')}`,
    ];
    return {
      exitCode: ok ? 0 : 1,
      lines,
      json: { ok, errors, warnings, summary: summary ?? null },
    };
  },
};

/** Wiring has checks of its own, such as for two realms of one name. */
function wire({ manager, report, lifecycle }: Setup): void {
  if (isStandIn(manager.rememberMeManager)) manager.rememberMeManager = null;
  report.attempt({}, () => manager.wire(lifecycle.list()));
}

function problemsOf(found: readonly (SourceLocation & { reason: string })[]): Problem[] {
  const files = [...new Set(found.map(({ file }) => file))];
  return found
    .map(({ file, line, reason }) => ({ file, line, message: reason }))
    .sort((a, b) => files.indexOf(a.file) - files.indexOf(b.file) || (a.line ?? 0) - (b.line ?? 0));
}

function summarize(setup: Setup): Summary {
  const { realms } = setup.manager;
  const inMemory = realms.filter((realm) => realm instanceof SimpleAccountRealm);
  const standIns = [...setup.objects.values()].filter(isStandIn);
  return {
    users: new Set(inMemory.flatMap(({ accounts }) => [...accounts.keys()])).size,
    roles: new Set(inMemory.flatMap(({ roles }) => [...roles.keys()])).size,
    rules: setup.section('urls').length,
    realms: realms.map((realm: object & { name: string }) => ({
      name: realm.name,
      class: isStandIn(realm) ? realm.className : setup.catalogue.nameOf(realm),
    })),
    classes: [...new Set(standIns.flatMap(({ className }) => className ?? []))],
  };
}

function describe({ users, roles, rules, realms, classes }: Summary): string[] {
  const counts = [
    count(users, 'user'),
    count(roles, 'role'),
    count(realms.length, 'realm'),
    count(rules, 'URL rule'),
  ];
  const named = realms.map((it) => `${it.name} (${it.class ?? 'from the option "objects"'})`);
  return [
    counts.join(', '),
    ...(realms.length > 0 ? [`Realms, in order: ${named.join(', ')}`] : []),
    ...(classes.length > 0
      ? [`The application must supply, in the option "classes": ${classes.join(', ')}`]
      : []),
  ];
}
