import type { IncomingMessage } from 'node:http';
import { parse as parseForm } from 'node:querystring';
import { InvalidRequestException, SecurityException } from '../errors/index.js';
import type { HttpExchange } from './http-exchange.js';

const MAX_BYTES = 64 * 1024;
const FORM = /^application\/x-www-form-urlencoded\s*(?:;|$)/i;
const JSON_TYPE = /^application\/(?:[\w.-]+\+)?json\s*(?:;|$)/i;
const TOO_LARGE = {
  status: 413,
  code: 'BODY_TOO_LARGE',
  message: 'The login request is too large',
};

/** Reads the body and puts it back, so that the application's parser still gets it. */
function peek(request: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const stop = (): unknown =>
      request
        .off('readable', onReadable)
        .off('end', onLost)
        .off('close', onLost)
        .off('error', onLost);
    function onLost(): void {
      stop();
      reject(new InvalidRequestException('The login body is empty or was cut off'));
    }
    function onReadable(): void {
      // Null until the body has ended or is over the limit.
      const body = request.read(MAX_BYTES + 1) as Buffer | null;
      if (body === null) return;
      stop();
      if (body.length > MAX_BYTES) {
        // The rest is thrown away, so that the client gets to read the answer.
        request.on('data', () => {});
        return reject(new SecurityException(TOO_LARGE));
      }
      // At once, or the stream would announce its end.
      request.unshift(body);
      resolve(body);
    }
    if (request.destroyed) return onLost();
    request.on('readable', onReadable).on('end', onLost).on('close', onLost).on('error', onLost);
  });
}

async function read({ request, platformRequest }: HttpExchange): Promise<unknown> {
  // A parser that was on the server before Nest has taken it.
  if (platformRequest.body !== undefined) return platformRequest.body;
  const { 'content-type': type = '', 'content-length': length, ...headers } = request.headers;
  const isChunked = headers['transfer-encoding'] !== undefined || request.httpVersionMajor > 1;
  const isEmpty = length === undefined ? !isChunked : Number(length) === 0;
  if (isEmpty || !(FORM.test(type) || JSON_TYPE.test(type))) return undefined;
  const text = (await peek(request)).toString();
  try {
    return FORM.test(type) ? parseForm(text) : JSON.parse(text);
  } catch {
    // The parser's message would quote the password.
    throw new InvalidRequestException('The login body is not JSON');
  }
}

/** The fields of a form or JSON body. Never the query's, which ends up in logs. */
export async function readLoginFields(exchange: HttpExchange): Promise<Map<string, unknown>> {
  const body = await read(exchange);
  return new Map(typeof body === 'object' && body !== null ? Object.entries(body) : []);
}
