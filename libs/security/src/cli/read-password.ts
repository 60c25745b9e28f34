import { isUtf8 } from 'node:buffer';
import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { MAX_CREDENTIAL_BYTES } from '../crypto/password-service.js';
import { CommandError, type Terminal } from './command.js';

/** A login refuses longer ones. */
const TOO_LONG = `The password is over ${MAX_CREDENTIAL_BYTES} bytes, so no login would take it.`;
const INTERRUPTED = 130;

/** Asks twice on a terminal, and otherwise reads one line of standard input. */
export async function readPassword(terminal: Terminal): Promise<string> {
  const password = terminal.stdin.isTTY ? await askTwice(terminal) : await readPiped(terminal);
  if (password === '') throw new CommandError('The password is empty.');
  if (Buffer.byteLength(password) > MAX_CREDENTIAL_BYTES) throw new CommandError(TOO_LONG);
  return password;
}

async function askTwice({ stdin, stderr }: Terminal): Promise<string> {
  const silence = new Writable({ write: (_chunk, _encoding, done) => done() });
  const reader = createInterface({ input: stdin, output: silence, terminal: true, historySize: 0 });
  const lines = reader[Symbol.asyncIterator]();
  const ask = async (prompt: string): Promise<string> => {
    stderr.write(prompt);
    const answer = await lines.next();
    stderr.write('\n');
    if (answer.done) throw new CommandError('Cancelled.', INTERRUPTED);
    return answer.value;
  };
  try {
    const password = await ask('Password: ');
    if (password === '' || password === (await ask('Again: '))) return password;
    throw new CommandError('The two passwords differ.');
  } finally {
    reader.close();
  }
}

async function readPiped({ stdin }: Terminal): Promise<string> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of stdin) {
    bytes = Buffer.concat([bytes, Buffer.from(chunk)]);
    if (bytes.length > 2 * MAX_CREDENTIAL_BYTES) throw new CommandError(TOO_LONG);
  }
  if (!isUtf8(bytes) || bytes.includes(0))
    throw new CommandError('The password is not UTF-8 text.');
  const password = bytes.toString().replace(/^\ufeff|\r?\n$/g, '');
  if (/[\r\n]/.test(password))
    throw new CommandError('Standard input must hold one password, on one line.');
  return password;
}
