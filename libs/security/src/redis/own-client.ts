import type { Redis } from 'ioredis';
import { loadDriver } from '../support/load-driver.js';
import { CLOSE_PATIENCE, RETRY_DELAY } from './driver.js';

/** A client that keeps reconnecting, and that neither queues a command nor sends one twice. */
export async function openClient(url: string, timeout: number): Promise<Redis> {
  const { Redis } = await loadDriver('ioredis', () => import('ioredis'));
  const client = new Redis(url, {
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    connectTimeout: timeout,
    disconnectTimeout: CLOSE_PATIENCE,
    retryStrategy: (attempt) => Math.min(attempt * 50, RETRY_DELAY),
    // After a failover the old address is a replica, and the name leads to the new primary.
    reconnectOnError: ({ message }) => message.includes('READONLY'),
  });
  // `connectTimeout` does not cover the greeting that follows the connection.
  let greeting: NodeJS.Timeout | undefined;
  client.on('connect', () => (greeting = setTimeout(() => dropSocket(client), timeout)));
  client.on('ready', () => clearTimeout(greeting));
  client.on('close', () => clearTimeout(greeting));
  return client;
}

/**
 * Makes the client reconnect: a host that has vanished closes nothing, and TCP takes minutes to give
 * up on it. ioredis 5's `socketTimeout` would also end the healthy socket that comes next.
 */
export function dropSocket(client: Redis): void {
  client.stream.destroy(new Error('The server has stopped answering'));
}
