import type { IncomingMessage } from 'node:http';
import type { Subject } from '../subject/subject.js';
import type { Awaitable } from '../support/awaitable.js';

/** One request, as a URL filter sees it. Its body is not parsed yet. */
export interface Exchange {
  /** Node's own request, on every platform. */
  readonly request: IncomingMessage;
  /** In capitals. */
  readonly method: string;
  /** As sent: with its escapes, and without the query. */
  readonly path: string;
  /** The client's address, through trusted proxies. */
  readonly host: string | undefined;
  /** Whether the client used HTTPS, through trusted proxies. */
  readonly secure: boolean;
  /** The caller. */
  readonly subject: Subject;
  /** Sets a header of the response, whatever the verdict. */
  setHeader(name: string, value: string): void;
}

/** True goes on, and false refuses with 403. For another status, throw an `HttpException`. */
export type Verdict = boolean | { readonly redirect: string };

/** One step of a URL rule's chain. */
export interface Filter {
  /** False leaves it out of every chain. */
  enabled?: boolean;
  /** `args` are the items between the brackets, as in `name[a, b]`. */
  filter(exchange: Exchange, args: readonly string[]): Awaitable<Verdict>;
}
