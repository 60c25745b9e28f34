/** Where a setting was written. Settings from options have neither field. */
export interface SourceLocation {
  /** The path, as it was given. */
  readonly file?: string | undefined;
  /** Counted from 1. */
  readonly line?: number | undefined;
}

/** Puts `shiro.ini:14: ` in front of a message, as far as the location is known. */
export function locate(message: string, { file, line }: SourceLocation = {}): string {
  if (line === undefined) return file === undefined ? message : `${file}: ${message}`;
  return file === undefined ? `line ${line}: ${message}` : `${file}:${line}: ${message}`;
}

/** A mistake in the set-up. The message gives the place, the cause and the fix. */
export class ConfigurationException extends Error {
  override readonly name: string = 'ConfigurationException';
  /** Stable name of the failure. */
  readonly code: string = 'CONFIGURATION';
  /** The message without its location. */
  readonly reason: string;
  /** The file with the mistake, if it is in one. */
  readonly file: string | undefined;
  /** Its line, counted from 1. */
  readonly line: number | undefined;

  constructor(reason: string, options: SourceLocation & ErrorOptions = {}) {
    super(locate(reason, options), options);
    this.reason = reason;
    this.file = options.file;
    this.line = options.line;
  }
}
