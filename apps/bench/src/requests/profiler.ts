import { Session, type Profiler } from 'node:inspector/promises';

const INTERVAL_MICROSECONDS = 250;

/** A sample counts for the first part whose pattern fits its function's file. */
const PATTERNS = {
  'This library': /\/dist\/esm\/(?<!node_modules\/.*)|lru-cache/,
  'Async hooks': /async_hooks/,
  'Hashing, with ETags': /^node:(internal\/)?crypto/,
  'Garbage collection': /^\(garbage collector\)/,
  'Nest and the platform': /^file:|^\//,
  'Node and the kernel': /^/,
};

export type Part = keyof typeof PATTERNS;
export const PARTS = Object.keys(PATTERNS) as Part[];

function sharesOf({ nodes }: Profiler.Profile): Record<Part, number> {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const samples = new Map(PARTS.map((part) => [part, 0]));
  let total = 0;
  const count = (node: Profiler.ProfileNode, callersPlace: string): void => {
    const { url, functionName } = node.callFrame;
    if (functionName === '(idle)') return;
    // A native function has no file, and works for its caller.
    const place = url || (functionName.startsWith('(') ? functionName : callersPlace);
    const part = PARTS.find((it) => PATTERNS[it].test(place))!;
    samples.set(part, samples.get(part)! + (node.hitCount ?? 0));
    total += node.hitCount ?? 0;
    for (const id of node.children ?? []) count(byId.get(id)!, place);
  };
  count(nodes[0]!, '');
  return Object.fromEntries(PARTS.map((it) => [it, samples.get(it)! / total])) as Record<
    Part,
    number
  >;
}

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
    return sharesOf(profile);
  };
}
