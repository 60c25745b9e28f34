import { expect, it } from '@jest/globals';
import { ShardedMap } from './sharded-map.js';

it.each(['#', 'user#', 'customer-#@example.com'])(
  'spreads names like %s over its shards',
  (name) => {
    const map = new ShardedMap<number>();
    for (let at = 0; at < 50_000; at++) map.set(name.replace('#', String(at)), at);
    expect(map.get(name.replace('#', '7'))).toBe(7);
    expect(Math.max(...map.shards.map((shard) => shard?.size ?? 0))).toBeLessThan(250);
  },
);
