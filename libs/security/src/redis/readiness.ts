import type { Driver } from './driver.js';

/** Milliseconds for which commands wait after a connection is lost, as when a proxy drops an idle one. */
const RECONNECT_GRACE = 250;

/** Lets commands wait for a first connection or a quick reconnection, but not for an outage's end. */
export class Readiness {
  #wasReady: boolean;
  /** Unset until the first connection is waited for, or fails. */
  #held: Promise<void> | undefined;
  #release = (): void => {};

  constructor(
    private readonly client: Driver,
    private readonly timeout: number,
  ) {
    this.#wasReady = client.status === 'ready';
    client.on('ready', this.#onReady);
    client.on('close', this.#onClose);
  }

  /** Resolves when the client is ready, or when it is not worth waiting for. */
  async settled(): Promise<void> {
    const { status } = this.client;
    if (this.#held === undefined && (status === 'connecting' || status === 'connect')) {
      this.#hold(this.timeout);
    }
    await this.#held;
  }

  stop(): void {
    this.client.off('ready', this.#onReady);
    this.client.off('close', this.#onClose);
    this.#release();
  }

  readonly #onReady = (): void => {
    this.#wasReady = true;
    this.#release();
  };

  readonly #onClose = (): void => {
    this.#hold(this.#wasReady ? RECONNECT_GRACE : 0);
    this.#wasReady = false;
  };

  #hold(patience: number): void {
    this.#release();
    this.#held = new Promise((resolve) => {
      const timer = setTimeout(resolve, patience);
      this.#release = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}
