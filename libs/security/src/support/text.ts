const PRINTABLE_ASCII = /^[ -~]*$/;

/** Quotes a user's text for a message, so that it cannot start a new log line. */
export function quote(text: string): string {
  return JSON.stringify(text).replace(
    /[\u007f-\u009f\u2028\u2029]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** An error's message. `instanceof Error` would miss Node's own errors inside jest. */
export function messageOf(error: unknown): string {
  const { message, code } = Object(error) as { message?: unknown; code?: unknown };
  if (typeof message === 'string' && message !== '') return message;
  return typeof code === 'string' ? code : String(error);
}

/**
 * One spelling for all names that a database collation or a directory may take for the same.
 * It serves throttling, invalidation and revocation, and must never select grants.
 */
export function foldName(name: string): string {
  const plain = PRINTABLE_ASCII.test(name)
    ? name
    : name
        .normalize('NFKD')
        .toLowerCase()
        .toUpperCase()
        .replace(/[\p{M}\p{Cc}\p{Cf}]/gu, '');
  return plain.toLowerCase().trim().replace(/\s+/g, ' ');
}
