import type { IncomingMessage } from 'node:http';
import type { SecurityException } from '../../errors/index.js';
import type { Connection } from '../messages/connection.js';

/** What a server asks about its sockets. */
export interface Doorkeeper {
  /** Rejects with our exception. */
  shakeHands(request: IncomingMessage, parameters?: unknown): Promise<Connection>;
  /** The socket is open. Returns the function to call when it closes. */
  opened(socket: object, connection: Connection, close: Closer): () => void;
}

export type Closer = (refusal: SecurityException) => void;

/** A server of one socket library, or a socket.io namespace. */
export interface SocketServer {
  /** The same for all gateways whose clients hear each other's broadcasts. */
  readonly identity: object;
  /** Its name in routes. */
  readonly name: string;
  /** The URL path of its handshakes. */
  readonly path: string;
  /** One that opens along with it, whether or not a gateway uses it. */
  readonly companion?: SocketServer | undefined;
  /** Lets no socket connect unless the doorkeeper agrees. */
  guard(doorkeeper: Doorkeeper): void;
}
