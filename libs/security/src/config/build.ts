import type { ProblemReport } from '../ini/problem-report.js';
import { AuthenticatingRealm } from '../realms/authenticating-realm.js';
import type { SecurityManager } from '../subject/security-manager.js';
import { quote } from '../support/text.js';
import { auditAccounts } from './account-audit.js';
import { AREAS } from './catalogue/index.js';
import { ClassCatalogue } from './class-catalogue.js';
import type { Instantiate } from './configured.js';
import { isObject } from './inferred-type.js';
import { MainSection } from './main-section.js';
import type { SecurityOptions } from './options.js';
import { checkOptionKeys, Setup } from './setup.js';
import { readSources } from './sources.js';
import { warnOfUnusedObjects } from './unused-objects.js';

export const withoutInjection: Instantiate = async (type) => new (type as new () => object)();

/** Sets everything on the manager and validates it. Nothing is started, and nothing connects. */
export async function build(
  manager: SecurityManager,
  options: SecurityOptions,
  instantiate: Instantiate,
  report: ProblemReport,
): Promise<Setup> {
  const optionSpecs = Object.fromEntries(AREAS.flatMap((it) => Object.entries(it.options ?? {})));
  checkOptionKeys('', options as unknown, Object.keys(optionSpecs));
  const catalogue = new ClassCatalogue(AREAS.flatMap(({ classes }) => classes ?? []));
  const sources = readSources(options, report);
  const setup = new Setup(manager, options, sources, report, catalogue, instantiate);

  for (const area of AREAS) await area.prepare?.(setup);
  addReadyObjects(setup);
  await new MainSection(setup).apply([...setup.section('main'), ...setup.section('filters')]);
  await setup.applyOption('', options, optionSpecs);
  for (const area of AREAS) await report.attempt({}, async () => area.finish?.(setup));
  validate(setup);
  auditAccounts(setup);
  // After an error, the line that would have used an object may be the one at fault.
  if (report.errors.length === 0) warnOfUnusedObjects(setup);
  return setup;
}

/** They are the application's, so their `init` and `destroy` are not called unless they are realms. */
function addReadyObjects(setup: Setup): void {
  const { objects = {} } = setup.options;
  checkOptionKeys('objects', objects);
  for (const [name, value] of Object.entries(objects)) {
    if (name === 'securityManager' || name === 'shiro' || value == null) {
      const problem = value == null ? 'has no value' : 'is a reserved name';
      setup.report.fail(`${quote(name)} in the option "objects" ${problem}.`);
    } else if (isObject(value)) {
      setup.define(name, value, { option: `objects.${name}` });
      setup.lifecycle.remove(value);
    } else {
      setup.values.set(name, value);
    }
  }
}

function validate(setup: Setup): void {
  const { realms, passwordService, rememberMeManager } = setup.manager;
  const matchers = realms.map((it) => it instanceof AuthenticatingRealm && it.credentialsMatcher);
  const parts = [...realms, ...matchers, passwordService, rememberMeManager];
  for (const object of new Set([...setup.lifecycle.list(), ...setup.ledger.owners, ...parts])) {
    if (!isObject(object) || setup.incomplete.has(object)) continue;
    const name = setup.nameOf(object);
    const run = (): void => {
      setup.incomplete.add(object);
      setup.catalogue.validate(object);
      setup.incomplete.delete(object);
    };
    setup.report.attempt(setup.originOf(object), run, name && quote(name));
  }
}
