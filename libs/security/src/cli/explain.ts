import { PrincipalCollection } from '../authentication/principal-collection.js';
import type { Explanation, GrantOrigin } from '../authorization/explanation.js';
import { nearest } from '../config/nearest.js';
import type { Setup } from '../config/setup.js';
import { isStandIn } from '../config/stand-in.js';
import { ProblemReport } from '../ini/problem-report.js';
import { SimpleAccountRealm } from '../realms/text/simple-account-realm.js';
import { SecurityManager } from '../subject/security-manager.js';
import { quote } from '../support/text.js';
import { CommandError, type Command } from './command.js';
import { dryRun, FILE_FLAGS, FILE_FLAGS_HELP } from './dry-run.js';

export const explain: Command = {
  help: `Usage: nestjs-shiro explain FILE USER PERMISSION [options]

Tells which grant gives the user the permission, or which come nearest. It asks only
realms whose users are in files. Exits with 0 if permitted, and with 1 if not.

${FILE_FLAGS_HELP}
  --json            print the result as JSON`,
  flags: FILE_FLAGS,
  async run(operands, flags) {
    const [file, typed, permission] = operands.map((it, index) =>
      index > 0 ? it.normalize() : it,
    );
    if (operands.length !== 3)
      throw new CommandError('Write: nestjs-shiro explain FILE USER PERMISSION');
    // Passwords play no part here, and they are what variables mostly hold.
    const report = new ProblemReport(true, true);
    const setup = await dryRun([file!], flags, report);
    if (setup === undefined || report.errors.length > 0) {
      throw new CommandError(report.errors.map(({ message }) => message).join('\n'));
    }
    const explanation = await ask(setup, typed!, permission!);
    const unasked = unaskedRealms(setup);
    const lines = describe(explanation, `${quote(typed!)} is`, quote(permission!));
    if (!explanation.permitted && unasked.length > 0) {
      lines.push(`Not asked, and may grant it: ${unasked.join(', ')}`);
    }
    const json = { user: typed, permission, ...explanation, unasked };
    return { exitCode: explanation.permitted ? 0 : 1, lines, json };
  },
};

/** On a manager of its own, which has none of the file's stores or other realms to connect to. */
async function ask(
  { manager: configured }: Setup,
  user: string,
  permission: string,
): Promise<Explanation> {
  const realms = configured.realms.filter((realm) => realm instanceof SimpleAccountRealm);
  const resolvers = [configured.authorizer, ...realms].flatMap((it) => [
    it.permissionResolver,
    it.rolePermissionResolver,
  ]);
  if (resolvers.some(isStandIn)) {
    throw new CommandError(
      "The answer depends on the application's own resolver. Call subject.explain() there.",
    );
  }
  const knowing = realms.filter((realm) => realm.accountExists(user));
  if (knowing.length === 0) {
    const near = nearest(
      user,
      realms.flatMap(({ accounts }) => [...accounts.keys()]),
    );
    throw new CommandError(
      `The file has no user ${quote(user)}.${near === undefined ? '' : ` Did you mean ${quote(near)}?`}`,
    );
  }
  const manager = Object.assign(new SecurityManager(), {
    realms,
    authorizer: configured.authorizer,
  });
  manager.wire();
  const principal = new PrincipalCollection(knowing.map(({ name }) => [name, user]));
  return (await manager.createSubject({ principal, authenticated: true })).explain(permission);
}

/** Without a list of realms, any class of the application may be one. */
function unaskedRealms(setup: Setup): string[] {
  const { manager, objects } = setup;
  const unknown = setup.isSet(manager, 'realms')
    ? []
    : [...objects].filter(([, it]) => isStandIn(it));
  const others = manager.realms.filter((realm) => !(realm instanceof SimpleAccountRealm));
  return [...others.map(({ name }) => name), ...unknown.map(([name]) => name)];
}

function describe(explanation: Explanation, userIs: string, permission: string): string[] {
  if (explanation.permitted)
    return [`${userIs} permitted ${permission}`, `  by ${origin(explanation)}`];
  const lines = explanation.nearest.map((grant) => {
    const { position, granted, asked } = grant.failedPart;
    return `  ${origin(grant)}: part ${position} is ${quote(granted)}, which does not cover ${quote(asked)}`;
  });
  const heading = lines.length > 0 ? 'Nearest grants:' : 'The user has no grants.';
  return [`${userIs} not permitted ${permission}`, heading, ...lines];
}

function origin({ grant, role, realm, file, line }: GrantOrigin): string {
  const through = role === undefined ? '' : ` of the role ${quote(role)}`;
  return `${quote(grant)}${through} in ${realm}${line === undefined ? '' : ` (${file}:${line})`}`;
}
