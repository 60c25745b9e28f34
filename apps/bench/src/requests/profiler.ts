import { Session } from 'node:inspector/promises';

const INTERVAL_MICROSECONDS = 250;

/** A sample counts for the first part whose pattern fits its function's file, or else its name. */
const PATTERNS = {
  'This library': /\/dist\/esm\/(?<!node_modules\/.*)|lru-cache/,
  'Async hooks': /async_hooks|^executionAsyncResource/,
  'Hashing, with ETags': /^node:(internal\/)?crypto/,
  'Garbage collection': /^\(garbage collector\)/,
  'Nest and the platform': /^file:|^\//,
  'Node and the kernel': /^/,
};

export type Part = keyof typeof PATTERNS;
export const PARTS = Object.keys(PATTERNS) as Part[];

/** In a server: starts a CPU profile. The result ends it, and gives each part's share. */
export async function startProfile(): Promise<() => Promise<Record<Part, number>>> {
  const session = new Session();
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.setSamplingInterval', { interval: INTERVAL_MICROSECONDS });
  await session.post('Profiler.start');
  return async () => {
    const { profile } = await session.post('Profiler.stop');
    session.disconnect();
    const busy = profile.nodes.filter(({ callFrame }) => callFrame.functionName !== '(idle)');
    const total = busy.reduce((sum, { hitCount = 0 }) => sum + hitCount, 0);
    const shares = Object.fromEntries(PARTS.map((part) => [part, 0])) as Record<Part, number>;
    for (const { callFrame, hitCount = 0 } of busy) {
      const place = callFrame.url || callFrame.functionName;
      shares[PARTS.find((part) => PATTERNS[part].test(place))!] += hitCount / total;
    }
    return shares;
  };
}
