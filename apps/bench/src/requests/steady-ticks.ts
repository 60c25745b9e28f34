import { executionAsyncResource } from 'node:async_hooks';

/**
 * If a full collection finds no tick waiting, V8 forgets their shape, and `process.nextTick` costs
 * 4 µs more a request from then on. That strikes any server by chance, so each one keeps a tick.
 */
export const keptTick: object = await new Promise((resolve) =>
  process.nextTick(() => resolve(executionAsyncResource())),
);
