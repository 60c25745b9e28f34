import { ConfigurationException, type SourceLocation } from '../errors/index.js';
import { guarded, type Awaitable } from '../support/awaitable.js';
import { messageOf } from '../support/text.js';
import { ConfigurationWarning } from './configuration-warning.js';
import { UnsetVariableException } from './environment.js';
import type { SectionCollector } from './section-collector.js';

/** Where mistakes go. At start-up the first error is thrown; `check` collects them all. */
export class ProblemReport {
  readonly errors: ConfigurationException[] = [];
  readonly warnings: ConfigurationWarning[] = [];

  /** With `skipUnset`, a line that needs an unset variable is skipped with a warning. */
  constructor(
    readonly collecting = false,
    private readonly skipUnset = false,
  ) {}

  warn(reason: string, at?: SourceLocation): void {
    this.warnings.push(new ConfigurationWarning(reason, at));
  }

  fail(reason: string, { file, line }: SourceLocation = {}): void {
    this.#add(new ConfigurationException(reason, { file, line }));
  }

  /** Takes over what the reader found in a file. */
  include({ warnings, errors }: SectionCollector): void {
    for (const warning of warnings) this.warnings.push(warning);
    for (const error of errors) this.#add(error);
  }

  /** Reports what `work` throws, at `at` unless it names a line itself. `about` starts the message. */
  attempt(at: SourceLocation, work: () => Promise<void>, about?: string): Promise<void>;
  attempt(at: SourceLocation, work: () => void, about?: string): void;
  attempt(at: SourceLocation, work: () => Awaitable<void>, about?: string): Awaitable<void> {
    return guarded(work, (error) => {
      const causes = [error, (Object(error) as Error).cause];
      const unset = causes.find((it) => it instanceof UnsetVariableException);
      if (unset !== undefined && this.skipUnset) this.warn(unset.reason, at);
      else this.#add(located(error, at, about));
    });
  }

  #add(error: ConfigurationException): void {
    if (!this.collecting) throw error;
    this.errors.push(error);
  }
}

/** The error as a mistake at `at`, unless it names a line itself. */
export function located(
  error: unknown,
  at: SourceLocation,
  about?: string,
): ConfigurationException {
  const ours = error instanceof ConfigurationException;
  const adds = at.line !== undefined || about !== undefined;
  if (ours && (error.line !== undefined || !adds)) return error;
  const reason = about === undefined ? messageOf(error) : `${about}: ${messageOf(error)}`;
  let cause = error;
  while (cause instanceof ConfigurationException) cause = cause.cause;
  return new ConfigurationException(reason, {
    file: at.file,
    line: at.line,
    ...(cause !== undefined && { cause }),
  });
}
