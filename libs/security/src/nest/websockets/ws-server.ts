import type { IncomingMessage } from 'node:http';
import type { SecurityException } from '../../errors/index.js';
import type { Connection } from '../messages/connection.js';
import { closeRefused, sendRefusal, type RawSocket } from '../messages/socket-replies.js';
import type { Doorkeeper, SocketServer } from './socket-server.js';

type Done = (accepted: boolean, status?: number, body?: string, headers?: object) => void;
type Verify = (info: { req: IncomingMessage }, done: Done) => unknown;

interface Server {
  /** Set by Nest where servers share a port. */
  readonly path?: string;
  readonly options: { readonly path?: string | null; verifyClient?: Verify | null };
  handleUpgrade: unknown;
  prependListener(
    event: 'connection',
    listener: (socket: RawSocket, request: IncomingMessage) => void,
  ): unknown;
}

const POLICY_VIOLATION = 1008;
const JSON_BODY = { 'Content-Type': 'application/json' };

function guard(server: Server, doorkeeper: Doorkeeper): void {
  const admitted = new WeakMap<IncomingMessage, Connection>();
  const theirs = server.options.verifyClient ?? ((): boolean => true);
  server.options.verifyClient = (info, done) =>
    doorkeeper.shakeHands(info.req).then(
      async (connection) => {
        admitted.set(info.req, connection);
        // As ws does, tell the gateway's own check by its number of parameters.
        if (theirs.length === 2) theirs(info, done);
        else done(Boolean(await theirs(info, done)));
      },
      (refusal: SecurityException) =>
        done(false, refusal.getStatus(), JSON.stringify(refusal.getResponse()), JSON_BODY),
    );
  server.prependListener('connection', (socket, request) => {
    const connection = admitted.get(request);
    if (connection === undefined) return socket.close(POLICY_VIOLATION, 'UNAUTHENTICATED');
    const closed = doorkeeper.opened(socket, connection, (refusal) => {
      sendRefusal(socket, refusal);
      closeRefused(socket, refusal, POLICY_VIOLATION);
    });
    socket.once('close', closed);
  });
}

/** Undefined unless it is a server of the `ws` package. */
export function asWsServer(candidate: object): SocketServer | undefined {
  const server = candidate as Server;
  if (typeof server.handleUpgrade !== 'function' || server.options === undefined) return undefined;
  const path = server.path ?? server.options.path ?? '/';
  return { identity: server, name: path, path, guard: (doorkeeper) => guard(server, doorkeeper) };
}
