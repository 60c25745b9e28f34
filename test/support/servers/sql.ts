import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { makeCertificates } from './certificates.js';
import { findBinary, ServerProcess } from './server-process.js';
import type { ServerKind } from './suite.js';

export const DB_USER = 'shiro';
export const DB_PASSWORD = 'db-s3cret';

/**
 * A server with TLS on offer, and an empty database `test` that `DB_USER` may use.
 * The user `certified` needs a client certificate instead of a password.
 */
export interface SqlServer {
  readonly process: ServerProcess;
  /** The path of the authority that signed its certificate. */
  readonly caFile: string;
  /** Runs statements as the superuser, on a connection of its own. It gives a lone query's rows. */
  sql(text: string): Promise<any[]>;
  /** Restarts the server with TLS or without. */
  offerTls(offered: boolean): Promise<void>;
}

interface SqlRecipe {
  prepare(server: ServerProcess): Promise<void>;
  command(server: ServerProcess, tls: boolean): string[];
  sql(port: number, text: string): Promise<any[]>;
  stopSignal?: NodeJS.Signals;
}

async function launch(recipe: SqlRecipe, setUp: string): Promise<SqlServer> {
  let tls = true;
  const process = await ServerProcess.launch({
    async prepare(server) {
      for (const [name, pem] of Object.entries(makeCertificates()))
        server.writeFile(`${name}.pem`, pem);
      await recipe.prepare(server);
    },
    command: (server) => recipe.command(server, tls),
    ready: (server) => recipe.sql(server.port, 'select 1'),
    populate: (server) => recipe.sql(server.port, setUp),
    stopSignal: recipe.stopSignal,
  });
  const sql = (text: string) => recipe.sql(process.port, text);
  const offerTls = (offered: boolean) => ((tls = offered), process.restart());
  return { process, sql, offerTls, caFile: join(process.folder, 'ca.pem') };
}

const DEBIAN_POSTGRES = '/usr/lib/postgresql';
const versions = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES).reverse() : [];
const [INITDB, POSTGRES_BINARY] = ['initdb', 'postgres'].map((name) =>
  findBinary(
    name,
    versions.map((version) => join(DEBIAN_POSTGRES, version, 'bin')),
  ),
);

const postgres: SqlRecipe = {
  async prepare(server) {
    await server.run(
      INITDB!,
      '-D',
      'data',
      '-U',
      'postgres',
      '-E',
      'UTF8',
      '--no-locale',
      '--no-sync',
    );
    await server.run(
      findBinary('sh')!,
      '-c',
      `echo 'create database test' | "$0" --single -F -D data postgres`,
      POSTGRES_BINARY!,
    );
    server.writeFile(
      'data/pg_hba.conf',
      'host all postgres all trust\nhostssl all certified all trust clientcert=verify-ca\nhost all all all scram-sha-256\n',
    );
  },
  command: ({ port, folder }, tls) => [
    POSTGRES_BINARY!,
    '-D',
    'data',
    '-h',
    '127.0.0.1',
    '-p',
    String(port),
    '-k',
    '',
    '-F',
    '-B',
    '256',
    // Shared memory in the folder, so that a killed server leaves none behind.
    '--dynamic_shared_memory_type=mmap',
    `--ssl=${tls}`,
    `--ssl_ca_file=${folder}/ca.pem`,
    `--ssl_cert_file=${folder}/cert.pem`,
    `--ssl_key_file=${folder}/key.pem`,
  ],
  async sql(port, text) {
    const client = new pg.Client({
      host: '127.0.0.1',
      port,
      user: 'postgres',
      database: 'test',
      ssl: false,
    });
    await client.on('error', () => {}).connect();
    return client
      .query(text)
      .then(({ rows }) => rows)
      .finally(() => client.end());
  },
  stopSignal: 'SIGQUIT',
};

export const POSTGRES: ServerKind<SqlServer> = {
  installed: INITDB !== undefined && POSTGRES_BINARY !== undefined,
  debianPackage: 'postgresql',
  launch: () =>
    launch(
      postgres,
      `create user ${DB_USER} password '${DB_PASSWORD}' in role pg_read_all_data, pg_write_all_data;
      create user certified`,
    ),
};

const [INSTALL_DB, MARIADBD] = ['mariadb-install-db', 'mariadbd'].map((name) => findBinary(name));

const mariadbFlags = ({ folder }: ServerProcess) => [
  '--no-defaults',
  `--datadir=${folder}/data`,
  `--tmpdir=${folder}`,
  '--innodb-log-file-size=4M',
  '--innodb-buffer-pool-size=16M',
  '--skip-name-resolve',
];

const mariadb: SqlRecipe = {
  prepare: (server) =>
    server.run(INSTALL_DB!, ...mariadbFlags(server), '--auth-root-authentication-method=normal'),
  command: (server, tls) => [
    MARIADBD!,
    ...mariadbFlags(server),
    '--bind-address=127.0.0.1',
    `--port=${server.port}`,
    `--socket=${server.folder}/socket`,
    ...(tls
      ? ['ca', 'cert', 'key'].map((it) => `--ssl-${it}=${server.folder}/${it}.pem`)
      : ['--skip-ssl']),
  ],
  async sql(port, text) {
    const options = {
      host: '127.0.0.1',
      port,
      user: 'root',
      database: 'test',
      multipleStatements: true,
    };
    const connection = await mysql.createConnection(options);
    return connection
      .query(text)
      .then(([rows]) => rows as any[])
      .finally(() => connection.end());
  },
};

/** Its `root` has no password, and its collation ignores letter case, accents and trailing spaces. */
export const MARIADB: ServerKind<SqlServer> = {
  installed: INSTALL_DB !== undefined && MARIADBD !== undefined,
  debianPackage: 'mariadb-server',
  launch: () =>
    launch(
      mariadb,
      `alter database test character set utf8mb4 collate utf8mb4_general_ci;
      create user ${DB_USER} identified by '${DB_PASSWORD}'; grant all on test.* to ${DB_USER};
      create user certified require x509; grant all on test.* to certified`,
    ),
};
