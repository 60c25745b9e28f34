import type { SecurityLogger } from '../errors/index.js';
import type { ConfigurationWarning } from '../ini/configuration-warning.js';
import type { Ini } from '../ini/ini.js';
import { located, ProblemReport } from '../ini/problem-report.js';
import { SecurityManager } from '../subject/security-manager.js';
import { quote } from '../support/text.js';
import { build, withoutInjection } from './build.js';
import type { Configured, Instantiate } from './configured.js';
import type { SecurityOptions } from './options.js';

const MAX_LOGGED_WARNINGS = 50;

/** Wires an existing manager from files and options, and starts it. A failure closes it again. */
export async function configure(
  manager: SecurityManager,
  options: SecurityOptions,
  instantiate: Instantiate = withoutInjection,
): Promise<Configured> {
  const report = new ProblemReport();
  const setup = await build(manager, options, instantiate, report).finally(() =>
    // Also before an error, which a warning often explains.
    logWarnings(report.warnings, manager.runtime.logger),
  );
  await manager.start(setup.lifecycle.list(), (part, error) => {
    const at = setup.originOf(part);
    // An object that code made is found by the stack of its own error.
    if (at.line === undefined) return error;
    const name = setup.nameOf(part) ?? setup.catalogue.nameOf(part);
    return located(error, at, `${quote(name)} failed to start`);
  });
  return setup.result;
}

function logWarnings(warnings: readonly ConfigurationWarning[], logger: SecurityLogger): void {
  for (const { message } of warnings.slice(0, MAX_LOGGED_WARNINGS)) logger.warn(message);
  const more = warnings.length - MAX_LOGGED_WARNINGS;
  if (more > 0) logger.warn(`${more} more warnings. To see all, run: npx nestjs-shiro check FILE`);
}

/** A running security manager without a Nest application. Release it with `close()`. */
export async function createSecurityManager(
  options: SecurityOptions = {},
): Promise<SecurityManager> {
  const manager = new SecurityManager();
  await configure(manager, options);
  return manager;
}

/** Shiro's spelling of `createSecurityManager({ ini })`. */
export class IniSecurityManagerFactory {
  readonly #options: SecurityOptions;
  #instance: Promise<SecurityManager> | undefined;

  constructor(
    ini: string | Ini = 'classpath:shiro.ini',
    options: Omit<SecurityOptions, 'ini'> = {},
  ) {
    this.#options = { ...options, ini };
  }

  /** The same manager each time. After a failure, the next call tries again. */
  getInstance(): Promise<SecurityManager> {
    return (this.#instance ??= createSecurityManager(this.#options).catch((error: unknown) => {
      this.#instance = undefined;
      throw error;
    }));
  }
}
