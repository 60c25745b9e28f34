import type { IncomingMessage } from 'node:http';
import type { SecurityException } from '../../errors/index.js';
import type { Connection } from '../messages/connection.js';
import { replyOf } from '../messages/refusals.js';
import { sendRefusal } from '../messages/socket-replies.js';
import type { Doorkeeper, SocketServer } from './socket-server.js';

interface Socket {
  readonly request: IncomingMessage;
  readonly handshake: { readonly auth: unknown };
  disconnect(): unknown;
  once(event: 'disconnect', listener: () => void): unknown;
}

interface Namespace {
  readonly server: Server;
  use(middleware: (socket: Socket, next: (error?: Error) => void) => void): unknown;
  prependListener(event: 'connection', listener: (socket: Socket) => void): unknown;
}

interface Server {
  readonly sockets: Namespace;
  readonly _opts?: { readonly connectionStateRecovery?: { skipMiddlewares?: boolean } };
  path(): string;
  of(name: string): Namespace;
}

function guard(namespace: Namespace, doorkeeper: Doorkeeper): void {
  const admitted = new WeakMap<Socket, Connection>();
  namespace.use((socket, next) => {
    doorkeeper.shakeHands(socket.request, socket.handshake.auth).then(
      (connection) => {
        admitted.set(socket, connection);
        next();
      },
      (refusal: SecurityException) => {
        const data = replyOf(refusal);
        next(Object.assign(new Error(data.message), { data }));
      },
    );
  });
  namespace.prependListener('connection', (socket) => {
    const connection = admitted.get(socket);
    if (connection === undefined) return void socket.disconnect();
    const closed = doorkeeper.opened(socket, connection, (refusal) => {
      sendRefusal(socket, refusal);
      socket.disconnect();
    });
    socket.once('disconnect', closed);
  });
  // A client that comes back after a drop may have lost its login since.
  const recovery = namespace.server._opts?.connectionStateRecovery;
  if (recovery !== undefined) recovery.skipMiddlewares = false;
}

/** Undefined unless it is a socket.io server or namespace. `declared` is the gateway's namespace. */
export function asSocketIoServer(server: object, declared: unknown): SocketServer | undefined {
  const candidate = server as Partial<Server & Namespace>;
  const io = typeof candidate.of === 'function' ? (server as Server) : candidate.server;
  if (typeof io?.of !== 'function') return undefined;
  const namespace = io === server ? io.sockets : (server as Namespace);
  const isRoot = namespace === io.sockets;
  return {
    identity: namespace,
    name: isRoot ? '/' : String(declared).replace(/^\/?/, '/'),
    path: `${io.path()}/`,
    companion: isRoot ? undefined : asSocketIoServer(io, undefined),
    guard: (doorkeeper) => guard(namespace, doorkeeper),
  };
}
