import type { SecurityException } from '../../errors/index.js';
import { replyOf } from './refusals.js';

/** What we use of a socket of the `ws` package. */
export interface RawSocket {
  readonly readyState: number;
  send(data: string): void;
  close(code: number, reason: string): void;
  once(event: 'close', listener: () => void): unknown;
}

interface EventSocket {
  emit?(event: string, data: unknown): unknown;
}

export const OPEN = 1;
const TRY_AGAIN_LATER = 1013;

/** Nest's `exception` event. Its usual echo of the payload is left out: that may hold a password. */
export function sendRefusal(client: object, refusal: SecurityException, pattern?: unknown): void {
  const data = { ...replyOf(refusal), ...(pattern !== undefined && { cause: { pattern } }) };
  const socket = client as RawSocket & EventSocket;
  if (typeof socket.readyState !== 'number') socket.emit?.('exception', data);
  else if (socket.readyState === OPEN) socket.send(JSON.stringify({ event: 'exception', data }));
}

/** `code` is the protocol's close code for a refusal. The reason is our own code. */
export function closeRefused(socket: RawSocket, refusal: SecurityException, code: number): void {
  socket.close(refusal.getStatus() >= 500 ? TRY_AGAIN_LATER : code, replyOf(refusal).code);
}
