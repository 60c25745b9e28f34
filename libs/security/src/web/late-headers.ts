import type { OutgoingHttpHeader, OutgoingHttpHeaders, ServerResponse } from 'node:http';

type GivenHeaders = OutgoingHttpHeaders | OutgoingHttpHeader[];

/** Headers that are added as the response starts, so that the application's own cannot replace them. */
export class LateHeaders {
  /** `Set-Cookie` lines, by cookie name. */
  readonly cookies = new Map<string, string>();
  /** For `WWW-Authenticate`, should the status be 401, by scheme. */
  readonly challenges = new Map<string, string>();

  constructor(response: ServerResponse) {
    const writeHead = response.writeHead.bind(response) as (...args: unknown[]) => ServerResponse;
    response.writeHead = (status: number, ...rest: unknown[]): ServerResponse => {
      if (response.headersSent) return writeHead(status, ...rest);
      const given = rest.find((it) => typeof it === 'object' && it !== null);
      if (given !== undefined) setAll(response, given as GivenHeaders);
      append(response, 'Set-Cookie', this.cookies);
      if (status === 401) append(response, 'WWW-Authenticate', this.challenges);
      return typeof rest[0] === 'string' ? writeHead(status, rest[0]) : writeHead(status);
    };
  }
}

/** As `writeHead` does: they replace earlier headers, and a list may repeat a name. */
function setAll(response: ServerResponse, given: GivenHeaders): void {
  const isPairs = Array.isArray(given) && Array.isArray(given[0]);
  const list = Array.isArray(given)
    ? isPairs
      ? given.flat()
      : given
    : Object.entries(given).flat();
  for (let at = 0; at < list.length; at += 2) response.removeHeader(list[at] as string);
  for (let at = 0; at < list.length; at += 2) {
    const [name, value] = [list[at] as string, list[at + 1] as string];
    const earlier = response.getHeader(name) as string | undefined;
    response.setHeader(name, earlier === undefined ? value : [earlier, value].flat());
  }
}

function append(response: ServerResponse, name: string, lines: Map<string, string>): void {
  if (lines.size === 0) return;
  const earlier = [response.getHeader(name) ?? []].flat().map(String);
  response.setHeader(name, [...new Set([...earlier, ...lines.values()])]);
}
