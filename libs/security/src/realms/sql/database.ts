/** A row's columns, by position. */
export type Row = readonly unknown[];

/** Runs SQL with `?` placeholders. On abort, it may drop the connection. */
export type RunQuery = (
  sql: string,
  values: readonly unknown[],
  signal?: AbortSignal,
) => Promise<Row[]>;

/** A pool of our own. */
export interface Pool {
  readonly run: RunQuery;
  end(): Promise<void>;
}

export type Dialect = 'postgres' | 'mysql';

/** How far a connection insists on TLS, in PostgreSQL's words. */
export type SslMode = 'disable' | 'prefer' | 'require' | 'verify-ca' | 'verify-full';

/** PEM texts, and the passphrase of the key. */
export interface TlsFiles {
  readonly ca?: string | undefined;
  readonly cert?: string | undefined;
  readonly key?: string | undefined;
  readonly passphrase?: string | undefined;
}

/** Where and how to connect. */
export interface ConnectionSettings {
  readonly dialect: Dialect;
  readonly host: string;
  readonly port: number;
  readonly database: string | undefined;
  readonly user: string | undefined;
  readonly password: string | undefined;
  readonly sslMode: SslMode;
  readonly tls: TlsFiles;
  readonly poolSize: number;
  readonly schema: string | undefined;
  readonly applicationName: string | undefined;
  readonly allowPublicKeyRetrieval: boolean;
  /** URL parameters that change nothing here. */
  readonly ignored: readonly string[];
}

/** Frees a pool's place when a connection is never answered. Callers stop waiting on their own. */
export const CONNECT_TIMEOUT = 30_000;

/** Runs `work`. If the signal aborts meanwhile, it drops the connection and rejects. */
export function dropOnAbort<T>(
  signal: AbortSignal | undefined,
  drop: () => void,
  work: () => Promise<T>,
): Promise<T> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = (): void => {
      drop();
      // mysql2 never settles the query of a connection that was destroyed.
      reject(signal!.reason);
    };
    signal?.addEventListener('abort', abort);
    void work()
      .finally(() => signal?.removeEventListener('abort', abort))
      .then(resolve, reject);
  });
}
