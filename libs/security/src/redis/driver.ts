import { randomInt } from 'node:crypto';
import type { Cluster, Redis } from 'ioredis';
import { maskedMessageOf } from '../realms/driver-errors.js';

export type Driver = Redis | Cluster;

/** Milliseconds that a socket gets to close before it is destroyed. */
export const CLOSE_PATIENCE = 100;

/** Milliseconds between attempts to reach a server that is down. */
export const RETRY_DELAY = 500;

export function isCluster(client: Driver): client is Cluster {
  return client.isCluster;
}

/**
 * A second connection, not yet open, that ends with its socket. On a cluster it goes to one node:
 * the cluster client's own subscriber changes nodes unannounced, and loses messages meanwhile.
 */
export function newSubscriber(client: Driver): Redis {
  const nodes = isCluster(client) ? client.nodes('master') : [client];
  if (nodes.length === 0) throw new Error('No node of the cluster is known');
  return nodes[randomInt(nodes.length)]!.duplicate({
    lazyConnect: true,
    retryStrategy: null,
    enableOfflineQueue: false,
    enableAutoPipelining: false,
    disconnectTimeout: CLOSE_PATIENCE,
  });
}

/** A new error with no `cause`: the driver's holds the command's arguments, a password among them. */
export function bareError(error: unknown, client: Driver): Error {
  const options = isCluster(client) ? client.options.redisOptions : client.options;
  return new Error(maskedMessageOf(error, options?.password));
}
