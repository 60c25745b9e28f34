import { createHash, timingSafeEqual } from 'node:crypto';
import { types } from 'node:util';

/** Text as UTF-8, or bytes. */
export type ByteSource = string | Uint8Array;

export function isByteSource(value: unknown): value is ByteSource {
  return typeof value === 'string' || types.isUint8Array(value);
}

/** Compares digests of the two, so that the time taken tells neither content nor length. */
export function constantTimeEquals(left: ByteSource, right: ByteSource): boolean {
  const fingerprint = (value: ByteSource): Buffer => createHash('sha256').update(value).digest();
  return timingSafeEqual(fingerprint(left), fingerprint(right));
}

/** Undefined for anything but hex or Base64 proper: `Buffer.from` would skip what it cannot read. */
export function decodeStrictly(text: string, encoding: 'hex' | 'base64'): Buffer | undefined {
  const valid =
    encoding === 'hex'
      ? /^[\da-f]*$/i.test(text) && text.length % 2 === 0
      : /^[A-Za-z\d+/]*={0,2}$/.test(text);
  return valid ? Buffer.from(text, encoding) : undefined;
}
