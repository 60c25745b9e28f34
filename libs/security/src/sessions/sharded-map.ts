const SHARDS = 512;

/** Many small maps, because growing or walking one map of a million entries stalls the process. */
export class ShardedMap<V> {
  readonly shards: (Map<string, V> | undefined)[] = Array.from({ length: SHARDS });

  get(key: string): V | undefined {
    return this.shards[shardOf(key)]?.get(key);
  }

  set(key: string, value: V): void {
    (this.shards[shardOf(key)] ??= new Map()).set(key, value);
  }

  delete(key: string): void {
    this.shards[shardOf(key)]?.delete(key);
  }
}

/** Names can share a long ending, as e-mail addresses do, or a long beginning, so both ends count. */
function shardOf(key: string): number {
  let mixed = 0;
  for (let at = 0; at < 8 && at < key.length; at++) {
    mixed = (mixed * 31 + key.charCodeAt(at) * 7 + key.charCodeAt(key.length - 1 - at)) | 0;
  }
  return mixed & (SHARDS - 1);
}
