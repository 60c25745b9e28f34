import { PasswordService } from '../crypto/password-service.js';
import { CommandError, type Command } from './command.js';
import { readPassword } from './read-password.js';

export const hash: Command = {
  help: `Usage: nestjs-shiro hash [--json]

Asks for a password, or reads it from standard input, and prints its argon2id
hash for [users] or a user table.`,
  flags: {},
  async run(operands, _flags, terminal) {
    if (operands.length > 0) {
      throw new CommandError(
        'A password is not taken as an argument, which the shell history and other users can see. Run "nestjs-shiro hash" alone.',
      );
    }
    const hashed = await new PasswordService().encryptPassword(await readPassword(terminal));
    return { exitCode: 0, lines: [hashed], json: { hash: hashed } };
  },
};
