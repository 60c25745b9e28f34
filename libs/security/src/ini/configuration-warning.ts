import { locate, type SourceLocation } from '../errors/index.js';

/** Something in the set-up that works, but probably not as meant. */
export class ConfigurationWarning {
  /** The place, the cause and the fix. */
  readonly message: string;
  /** The message without its location. */
  readonly reason: string;
  /** The file, if it is in one. */
  readonly file: string | undefined;
  /** The line, counted from 1. */
  readonly line: number | undefined;

  /** @internal */
  constructor(reason: string, at: SourceLocation = {}) {
    this.message = locate(reason, at);
    this.reason = reason;
    this.file = at.file;
    this.line = at.line;
  }

  /** The message. */
  toString(): string {
    return this.message;
  }
}
