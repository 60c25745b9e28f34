import { availableParallelism } from 'node:os';

// One thread of libuv's pool stays free, or a burst of logins would hold up file reads and DNS.
const poolSize = Number(process.env.UV_THREADPOOL_SIZE) || 4;
let free = Math.max(1, Math.min(availableParallelism(), poolSize - 1));
const waiting = new Set<() => void>();

/** Runs slow hashes a few at a time, in order of arrival. That bounds their memory as well. */
export async function inHashingSlot<T>(work: () => Promise<T>): Promise<T> {
  if (free > 0) free--;
  else await new Promise<void>((resume) => waiting.add(resume));
  try {
    return await work();
  } finally {
    const [next] = waiting;
    if (next === undefined) free++;
    else {
      waiting.delete(next);
      next();
    }
  }
}
