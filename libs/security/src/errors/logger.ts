import { Logger } from '@nestjs/common';

/** Where the library writes. Messages hold no password, token or session id. */
export interface SecurityLogger {
  /** Start-up summaries. */
  log(message: string): void;
  /** Settings and data that work, but probably not as meant. */
  warn(message: string): void;
  /** Realms, stores and listeners that failed. */
  error(message: string): void;
}

/** Follows the application's `logger` setting, and prints to the console without an application. */
export const defaultLogger: SecurityLogger = new Logger('Security');
