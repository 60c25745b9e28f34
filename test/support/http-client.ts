import { request, type Agent, type IncomingHttpHeaders } from 'node:http';

export interface Reply {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
  /** The parsed JSON, or the text. */
  body: any;
}

export interface SendOptions {
  headers?: Record<string, string>;
  json?: unknown;
  body?: string | Buffer;
}

/** An HTTP client with a cookie jar. It sends paths as written and follows no redirect. */
export class HttpClient {
  readonly cookies = new Map<string, string>();

  constructor(
    readonly port: number,
    private readonly agent: Agent | false = false,
  ) {}

  get cookieHeader() {
    return [...this.cookies].map(([name, value]) => `${name}=${value}`).join('; ');
  }

  get(path: string, headers?: Record<string, string>) {
    return this.send('GET', path, { headers });
  }

  post(path: string, json: unknown = {}, headers?: Record<string, string>) {
    return this.send('POST', path, { json, headers });
  }

  send(method: string, path: string, { json, body, headers }: SendOptions = {}) {
    const allHeaders = {
      ...(this.cookies.size > 0 && { cookie: this.cookieHeader }),
      ...(json !== undefined && { 'content-type': 'application/json' }),
      ...headers,
    };
    const { port, agent } = this;
    return new Promise<Reply>((resolve, reject) => {
      request({ host: '127.0.0.1', port, agent, method, path, headers: allHeaders }, (response) => {
        this.#keepCookies(response.headers['set-cookie']);
        response.toArray().then((chunks) => {
          const text = Buffer.concat(chunks).toString();
          const isJson = text !== '' && response.headers['content-type']?.includes('json');
          const parsed = isJson ? JSON.parse(text) : text;
          resolve({ status: response.statusCode!, headers: response.headers, text, body: parsed });
        }, reject);
      })
        .on('error', reject)
        .end(json === undefined ? body : JSON.stringify(json));
    });
  }

  #keepCookies(lines: string[] = []) {
    for (const line of lines) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line)!;
      if (/;\s*max-age=0/i.test(line)) this.cookies.delete(name);
      else this.cookies.set(name, value);
    }
  }
}
