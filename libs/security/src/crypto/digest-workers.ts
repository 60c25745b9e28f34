import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { inHashingSlot } from './hashing-slots.js';

const IDLE_LIFETIME = 30_000;

// Source text, because one build has no import.meta, the other no __dirname, and bundlers move files.
// Passing each round through latin1 text spares a buffer allocation, which costs more than the hash.
const WORKER_SOURCE = `
const { hash } = process.getBuiltinModule('node:crypto');
const { parentPort } = process.getBuiltinModule('node:worker_threads');
parentPort.on('message', ({ algorithm, hex, rounds }) => {
  const state = Buffer.from(hex, 'hex');
  for (let round = 0; round < rounds; round++) state.write(hash(algorithm, state, 'latin1'), 'latin1');
  parentPort.postMessage(state.toString('hex'));
});`;

const idle = new Map<Worker, NodeJS.Timeout>();

function takeWorker(): Worker {
  for (const [worker, retirement] of idle) {
    clearTimeout(retirement);
    idle.delete(worker);
    worker.ref();
    return worker;
  }
  return new Worker(WORKER_SOURCE, { eval: true, execArgv: [], env: {} });
}

function park(worker: Worker): void {
  const retire = (): void => {
    idle.delete(worker);
    void worker.terminate();
  };
  worker.unref();
  idle.set(worker, setTimeout(retire, IDLE_LIFETIME).unref());
}

/** Hashes `digest` again `rounds` times on another thread. Idle threads keep no process alive. */
export function rehashInWorker(algorithm: string, digest: Buffer, rounds: number): Promise<Buffer> {
  return inHashingSlot(async () => {
    const worker = takeWorker();
    worker.postMessage({ algorithm, hex: digest.toString('hex'), rounds });
    const [hex] = (await once(worker, 'message')) as [string];
    park(worker);
    return Buffer.from(hex, 'hex');
  });
}
