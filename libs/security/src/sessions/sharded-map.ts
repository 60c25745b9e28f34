const SHARDS = 1024;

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

/** Over the whole key, since names such as e-mail addresses can share both ends. */
function shardOf(key: string): number {
  let mixed = 0;
  for (let at = 0; at < key.length; at++) mixed = (mixed * 31 + key.charCodeAt(at)) | 0;
  return mixed & (SHARDS - 1);
}
