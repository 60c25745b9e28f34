import { parseArgs } from 'node:util';
import { suggestion } from '../config/nearest.js';
import { messageOf, quote } from '../support/text.js';
import { check } from './check.js';
import { CommandError, type Command, type Flags, type Terminal } from './command.js';
import { explain } from './explain.js';
import { hash } from './hash.js';

const COMMANDS = new Map<string, Command>(Object.entries({ hash, check, explain }));

const COMMON_FLAGS = {
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

const HELP = `Usage: nestjs-shiro COMMAND [options]

  hash                           hash a password for [users]
  check FILE...                  report a file's errors and warnings
  explain FILE USER PERMISSION   tell why a user has or lacks a permission

  --json      print the result as JSON
  --help      show this, or a command's options
  --version   show the version

Exit codes: 0 success, 1 errors found or not permitted, 2 no answer is possible.`;

/** Runs the command line, and returns the exit code. */
export async function main(
  args: readonly string[],
  terminal: Terminal,
  version: string,
): Promise<number> {
  const print = (text: string, exitCode = 0, stream = terminal.stdout): number => {
    stream.write(`${text}\n`);
    return exitCode;
  };
  try {
    const name = args.find((arg) => !arg.startsWith('-'));
    const command = COMMANDS.get(name ?? '');
    if (name !== undefined && name !== 'help' && command === undefined) {
      throw new CommandError(
        `There is no command ${quote(name)}.${suggestion(name, COMMANDS.keys())}`,
      );
    }
    const options = { ...COMMON_FLAGS, ...command?.flags };
    const parsed = parseArgs({ args: [...args], options, allowPositionals: true });
    const [flags, operands] = [parsed.values as Flags, parsed.positionals.slice(1)];
    if (flags.version) return print(version);
    if (name === 'help') return print(COMMANDS.get(operands[0] ?? '')?.help ?? HELP);
    if (flags.help) return print(command?.help ?? HELP);
    if (command === undefined) return print(HELP, 2, terminal.stderr);
    const { exitCode, lines, json } = await command.run(operands, flags, terminal);
    return print(flags.json ? JSON.stringify(json, null, 2) : lines.join('\n'), exitCode);
  } catch (error) {
    const exitCode = error instanceof CommandError ? error.exitCode : 2;
    if (args.includes('--json'))
      return print(JSON.stringify({ error: messageOf(error) }), exitCode);
    return print(`nestjs-shiro: ${messageOf(error)}`, exitCode, terminal.stderr);
  }
}
