import type { ParseArgsConfig } from 'node:util';

/** The process's streams. */
export interface Terminal {
  readonly stdin: NodeJS.ReadableStream & { readonly isTTY?: boolean };
  readonly stdout: NodeJS.WritableStream;
  readonly stderr: NodeJS.WritableStream;
}

export type Flags = Readonly<Record<string, string | boolean | undefined>>;

/** A command's answer, for people and for `--json`. */
export interface Outcome {
  readonly exitCode: 0 | 1;
  readonly lines: readonly string[];
  readonly json: object;
}

export interface Command {
  readonly help: string;
  readonly flags: NonNullable<ParseArgsConfig['options']>;
  run(operands: readonly string[], flags: Flags, terminal: Terminal): Promise<Outcome>;
}

/** The command cannot give an answer. */
export class CommandError extends Error {
  constructor(
    message: string,
    readonly exitCode = 2,
  ) {
    super(message);
  }
}

export const count = (n: number, noun: string): string => `${n} ${noun}${n === 1 ? '' : 's'}`;
