import { messageOf } from '../support/text.js';
import { isCluster } from './driver.js';
import type { Link } from './link.js';

const MAX_KEYS = 256;

type Value = string | null;

interface Batch {
  readonly keys: string[];
  readonly values: Promise<Value[]>;
}

/** A key of another type reads as empty text, which no record is. */
function emptyIfWrongType(error: unknown): string {
  if (messageOf(error).startsWith('WRONGTYPE')) return '';
  throw error;
}

/** Reads the keys that one turn of the event loop asks for with one command, write and timer. */
export class BatchedReader {
  /** Not yet sent, so no read is answered with a value from before it was asked for. */
  #open: Batch | undefined;
  /** A cluster refuses one command for keys of several slots. */
  #singly: boolean;

  constructor(private readonly link: Link) {
    this.#singly = isCluster(link.client);
  }

  read<T>(key: string, decode: (value: Value) => T | Promise<T>): Promise<T> {
    if (this.#singly) return this.#readOne(key).then(decode);
    if (this.#open === undefined || this.#open.keys.length === MAX_KEYS) this.#open = this.#begin();
    const index = this.#open.keys.push(key) - 1;
    return this.#open.values.then((values) => decode(values[index] ?? null));
  }

  #begin(): Batch {
    const keys: string[] = [];
    const values = new Promise<Value[]>((resolve) => {
      setImmediate(() => {
        if (this.#open?.keys === keys) this.#open = undefined;
        resolve(this.#readAll(keys));
      });
    });
    return { keys, values };
  }

  async #readAll(keys: string[]): Promise<Value[]> {
    try {
      if (keys.length > 1) return await this.link.run((client) => client.mget(keys));
    } catch (error) {
      // A plain client can be pointed at a cluster, if one node or a proxy serves all slots.
      if (!messageOf(error).startsWith('CROSSSLOT')) throw error;
      this.#singly = true;
    }
    return Promise.all(keys.map((key) => this.#readOne(key)));
  }

  #readOne(key: string): Promise<Value> {
    // GETEX counts as a write, so `scaleReads` cannot send it to a replica that has missed a logout.
    return this.link.run((client) =>
      (isCluster(client) ? client.getex(key) : client.get(key)).catch(emptyIfWrongType),
    );
  }
}
