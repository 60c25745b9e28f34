import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Client } from 'ldapts';
import { freePort } from '../wait.js';
import { makeCertificates } from './certificates.js';
import { findBinary, ServerProcess } from './server-process.js';
import type { ServerKind } from './suite.js';

const SLAPD = findBinary('slapd');
const SCHEMAS = '/etc/ldap/schema';
const ROOT = { dn: 'cn=root,dc=example,dc=com', password: 'root-secret' };

export const PEOPLE = 'ou=people,dc=example,dc=com';
export const GROUPS = 'ou=groups,dc=example,dc=com';
export const SYSTEM = {
  systemUsername: 'cn=system,dc=example,dc=com',
  systemPassword: 'ldap-s3cret',
};
/** A name with every character that is special in a DN or a filter. */
export const ODD_NAME = '#o\'neil, "j" (x)+<y>;*=\\ é {1}$&';

const person = (rdn: string, uid: string, password: string, more = {}): [string, object] => [
  rdn,
  {
    objectClass: ['inetOrgPerson', 'extensibleObject'],
    uid,
    cn: uid,
    sn: uid,
    userPassword: password,
    ...more,
  },
];
const user = (uid: string, more = {}) =>
  person(`uid=${uid},${PEOPLE}`, uid, `${uid[0]}-secret`, {
    userPrincipalName: `${uid}@example.com`,
    ...more,
  });
const domain = (dn: string): [string, object] => [dn, { objectClass: 'domain' }];
const unit = (dn: string): [string, object] => [dn, { objectClass: 'organizationalUnit' }];
const ODD_DN = `uid=${Buffer.from(ODD_NAME).toString('hex').replace(/../g, '\\$&')},${PEOPLE}`;

const ENTRIES: [string, object][] = [
  ...['dc=com', 'dc=example,dc=com', 'dc=io', 'dc=cassandra-reaper,dc=io'].map(domain),
  ...[PEOPLE, GROUPS, `ou=remote,${PEOPLE}`].map(unit),
  [
    SYSTEM.systemUsername,
    { objectClass: 'person', sn: 'system', userPassword: SYSTEM.systemPassword },
  ],
  user('alice', { mail: 'alice@mail.example' }),
  user('bob', { mail: 'shared@mail.example' }),
  user('carol', { mail: 'shared@mail.example' }),
  person(`cn=dave,ou=remote,${PEOPLE}`, 'dave', 'd-secret'),
  person(ODD_DN, ODD_NAME, 'o-sécret'),
  [`cn=admins,${GROUPS}`, { objectClass: 'groupOfNames', member: `uid=alice,${PEOPLE}` }],
  [
    `cn=editors,${GROUPS}`,
    { objectClass: 'groupOfNames', member: [`uid=alice,${PEOPLE}`, `uid=bob,${PEOPLE}`, ODD_DN] },
  ],
  [`cn=remote,${GROUPS}`, { objectClass: 'posixGroup', gidNumber: '100', memberUid: 'dave' }],
  unit('ou=Users,dc=cassandra-reaper,dc=io'),
  person('uid=alice,ou=Users,dc=cassandra-reaper,dc=io', 'alice', 'a-secret'),
];

/** As in Active Directory, a DN with an empty password binds successfully, as nobody. */
const configuration = (folder: string) => `
${['core', 'cosine', 'inetorgperson', 'nis'].map((it) => `include ${SCHEMAS}/${it}.schema`).join('\n')}
attributetype ( 1.2.840.113556.1.4.656 NAME 'userPrincipalName' EQUALITY caseIgnoreMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.15 )
modulepath /usr/lib/ldap
moduleload back_mdb
moduleload memberof
TLSCertificateFile ${folder}/cert.pem
TLSCertificateKeyFile ${folder}/key.pem
allow bind_anon_dn
database mdb
suffix ""
rootdn ${ROOT.dn}
rootpw ${ROOT.password}
directory ${folder}
dbnosync
overlay memberof
access to attrs=userPassword by * auth
access to dn.subtree="${GROUPS}" by users read
access to attrs=memberOf by users read
access to * by * read
`;

/** OpenLDAP with a few people and groups. Groups are hidden from anonymous searches. */
export interface LdapServer {
  readonly process: ServerProcess;
  readonly url: string;
  readonly secureUrl: string;
  readonly caFile: string;
  asRoot<T>(work: (client: Client) => Promise<T>): Promise<T>;
}

async function launch(): Promise<LdapServer> {
  const secureUrl = `ldaps://127.0.0.1:${await freePort()}`;
  const asRootOf = async <T>(port: number, work: (client: Client) => Promise<T>) => {
    const client = new Client({ url: `ldap://127.0.0.1:${port}` });
    await client.bind(ROOT.dn, ROOT.password);
    return work(client).finally(() => client.unbind());
  };
  const process = await ServerProcess.launch({
    prepare(server) {
      for (const [name, pem] of Object.entries(makeCertificates()))
        server.writeFile(`${name}.pem`, pem);
      server.writeFile('slapd.conf', configuration(server.folder));
    },
    command: ({ port }) => [
      SLAPD!,
      '-d',
      'none',
      '-f',
      'slapd.conf',
      '-h',
      `ldap://127.0.0.1:${port} ${secureUrl}`,
    ],
    ready: ({ port }) => asRootOf(port, async () => {}),
    populate: ({ port }) =>
      asRootOf(port, async (client) => {
        for (const [dn, attributes] of ENTRIES) await client.add(dn, attributes as {});
      }),
  });
  const asRoot: LdapServer['asRoot'] = (work) => asRootOf(process.port, work);
  const url = `ldap://127.0.0.1:${process.port}`;
  return { process, url, secureUrl, asRoot, caFile: join(process.folder, 'ca.pem') };
}

export const OPENLDAP: ServerKind<LdapServer> = {
  installed: SLAPD !== undefined && existsSync(SCHEMAS),
  debianPackage: 'slapd',
  launch,
};
