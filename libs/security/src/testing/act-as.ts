import type { INestApplicationContext } from '@nestjs/common';
import { ConfigurationException, SecurityUnavailableException } from '../errors/index.js';
import { SecurityManager } from '../subject/security-manager.js';
import type { TestIdentity } from './test-subject.js';

/**
 * Puts a session for this identity into a started application's store, and returns the request
 * headers that carry it. The real guard and rules run; requests without them stay anonymous.
 */
export async function actAs(
  app: Pick<INestApplicationContext, 'get'>,
  identity: TestIdentity,
): Promise<{ cookie: string }> {
  const manager = app.get(SecurityManager, { strict: false });
  manager.assertReady();
  const { sessionIdCookie, sessionIdCookieEnabled } = manager.sessionManager;
  if (!sessionIdCookieEnabled) {
    throw new ConfigurationException('actAs needs the session cookie, which is switched off here');
  }
  const { state } = manager.newCaller();
  const acting = manager.identityOf(identity, identity.authenticated ?? true);
  await state.become(acting);
  if (state.grants instanceof SecurityUnavailableException) throw state.grants.cause;
  const session = state.openSession();
  await session.renew(acting, false);
  return { cookie: `${sessionIdCookie.name}=${session.getId()}` };
}
