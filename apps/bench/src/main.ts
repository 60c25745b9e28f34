import { readFileSync, writeFileSync } from 'node:fs';
import { cpus, totalmem, type } from 'node:os';
import { parseArgs } from 'node:util';
import { runChecks } from './checks/run.js';
import { runGrowth } from './growth/run.js';
import { runRequests } from './requests/run.js';
import { runSoak } from './soak.js';

const DOCS = new URL('../../../docs/', import.meta.url);
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '5' }, write: { type: 'boolean', default: false } },
});
const rounds = Number(values.rounds);

const PARTS: Record<string, () => Promise<string>> = {
  machine: async () =>
    `${cpus().length} cores of ${cpus()[0]!.model.trim()}, ${Math.round(totalmem() / 2 ** 30)} GiB, ${type()}, Node ${process.versions.node}; ${rounds} rounds.`,
  checks: () => runChecks(rounds),
  async requests() {
    const { text, chart } = await runRequests(rounds);
    if (values.write) writeFileSync(new URL('performance.svg', DOCS), chart);
    return text;
  },
  growth: () => runGrowth(rounds),
  soak: runSoak,
};

/** Replaces what stands between `<!-- part -->` and `<!-- /part -->`. */
function writeSection(part: string, text: string): void {
  const file = new URL('performance.md', DOCS);
  const section = new RegExp(`(<!-- ${part} -->)[^]*(<!-- /${part} -->)`);
  const page = readFileSync(file, 'utf8');
  writeFileSync(
    file,
    page.replace(section, (_, start, end) => `${start}\n\n${text}\n\n${end}`),
  );
}

if (!(rounds >= 1) || positionals.some((part) => !Object.hasOwn(PARTS, part))) {
  console.error(
    `Usage: npm run bench -- [${Object.keys(PARTS).join('] [')}] [--rounds N] [--write]`,
  );
  process.exit(2);
}
for (const part of positionals.length > 0 ? positionals : Object.keys(PARTS)) {
  console.log(`\n## ${part}\n`);
  const text = await PARTS[part]!();
  console.log(text);
  if (values.write) writeSection(part, text);
}
