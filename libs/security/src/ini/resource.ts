import { closeSync, existsSync, fstatSync, openSync, readSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ConfigurationException } from '../errors/index.js';
import { messageOf } from '../support/text.js';

export const MAX_SIZE = 64 * 1024 * 1024;
export const TOO_LARGE = 'The file is over the limit of 64 MB. Keep that many users in a database.';

/**
 * Reads a plain, `file:` or `classpath:` path. `file` is its name for messages.
 * It blocks, as parsing does: files are read at start-up, and `check` must not need `init`.
 */
export function readResource(path: string): { bytes: Buffer; file: string } {
  let file = path;
  try {
    file = find(path);
    return { bytes: readBounded(file), file };
  } catch (cause) {
    if (cause instanceof ConfigurationException) throw cause;
    throw new ConfigurationException(`The file cannot be read: ${messageOf(cause)}`, {
      file,
      cause,
    });
  }
}

/** Where a relative path may be: the working directory, then the entry script's folder. */
export function placesOf(path: string): string[] {
  const entryScript = process.argv[1];
  return [resolve(path), ...(entryScript ? [resolve(dirname(entryScript), path)] : [])];
}

function find(path: string): string {
  if (/^(?:url:|https?:)/i.test(path)) {
    throw new ConfigurationException(
      'Configuration is not loaded from a URL. Fetch the text, and pass Ini.parse(text).',
    );
  }
  const plain = path.startsWith('file://')
    ? fileURLToPath(path)
    : path.replace(/^(?:classpath:\/*|file:)/, '');
  const places = placesOf(plain);
  const found = places.find((place) => existsSync(place));
  if (found !== undefined) return found === places[0] ? plain : found;
  throw new ConfigurationException(
    `The file does not exist. Create it or correct the path. Looked for ${[...new Set(places)].join(' and ')}.`,
    { file: plain },
  );
}

/** Pipes and devices have no size to ask for, so the count is kept while reading. */
function readBounded(file: string): Buffer {
  const descriptor = openSync(file, 'r');
  try {
    const chunks: Buffer[] = [];
    for (let total = 0, size = fstatSync(descriptor).size; Math.max(size, total) <= MAX_SIZE;) {
      const chunk = Buffer.allocUnsafe(64 * 1024);
      const count = readSync(descriptor, chunk);
      if (count === 0) return Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, count));
      total += count;
    }
    throw new ConfigurationException(TOO_LARGE, { file });
  } finally {
    closeSync(descriptor);
  }
}
