import { Inject, type Provider } from '@nestjs/common';
import type { Realm } from '../authentication/contracts.js';
import { ConfigurationException } from '../errors/index.js';
import { AuthenticatingRealm } from '../realms/authenticating-realm.js';
import { SecurityManager } from '../subject/security-manager.js';
import { quote } from '../support/text.js';
import { dependenciesOf } from './dependencies.js';
import { lateProxy } from './late-proxy.js';

/** Every name that some class in this process asks for, by token. */
const requested = new Map<unknown, string>();

/** Injects the realm with this name. It is usable from `onModuleInit` on. */
export function InjectRealm(name: string): PropertyDecorator & ParameterDecorator {
  const token = `Realm(${name})`;
  requested.set(token, name);
  return Inject(token);
}

function realmNamed(manager: SecurityManager, name: string, asker: string = 'A provider'): Realm {
  manager.assertReady();
  const realm = manager.realms.find((it) => it.name === name);
  if (realm !== undefined) return realm;
  const names = manager.realms.map((it) => quote(it.name)).join(', ');
  throw new ConfigurationException(
    `${asker} has @InjectRealm(${quote(name)}), but there is no such realm. The realms are: ${names}`,
  );
}

export function realmProviders(): (Provider & { provide: string })[] {
  return [...requested].map(([token, name]) => ({
    provide: token as string,
    inject: [SecurityManager],
    useFactory: (manager: SecurityManager) =>
      lateProxy<Realm>(
        AuthenticatingRealm.prototype,
        () => manager.isWired && manager.realms.some((it) => it.name === name),
        () => realmNamed(manager, name),
      ),
  }));
}

export function assertRealmsExist(manager: SecurityManager, types: Iterable<Function>): void {
  for (const type of types) {
    for (const token of dependenciesOf(type)) {
      const name = requested.get(token);
      if (name !== undefined) realmNamed(manager, name, type.name);
    }
  }
}
