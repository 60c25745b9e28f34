import {
  AuthenticationException,
  ConfigurationException,
  createSecurityManager,
  UsernamePasswordToken,
  type SecurityOptions,
} from 'nestjs-shiro';

const logger = { log() {}, warn() {}, error() {} };

/** What happens here, in the shape of a recorded row's `expect`. */
export async function replayLogin(options: SecurityOptions, row: any) {
  let manager;
  try {
    manager = await createSecurityManager({ logger, ...options });
    const subject = await manager.createSubject();
    await subject.login(new UsernamePasswordToken(row.username, row.password));
    return {
      outcome: 'authenticated',
      principal: subject.getPrincipal(),
      realms: subject.getPrincipals().realmNames,
      roles: row.askRoles.filter((role: string) => subject.hasRole(role)),
      permitted: row.askPermissions.filter((asked: string) => subject.isPermitted(asked)),
    };
  } catch (error) {
    if (!(error instanceof AuthenticationException || error instanceof ConfigurationException))
      throw error;
    return { outcome: error.constructor.name };
  } finally {
    await manager?.close();
  }
}
