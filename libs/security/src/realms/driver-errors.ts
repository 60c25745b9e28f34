import { messageOf } from '../support/text.js';

export function codeOf(error: unknown): unknown {
  return (Object(error) as { code?: unknown }).code;
}

/** The error's message, with stars for the secret. */
export function maskedMessageOf(error: unknown, secret: string | undefined): string {
  return secret ? messageOf(error).replaceAll(secret, '***') : messageOf(error);
}

/** The error itself or, if its message quotes the secret, a new one without it and without a cause. */
export function scrubbed(error: unknown, secret: string | undefined): unknown {
  const clean = maskedMessageOf(error, secret);
  if (clean === messageOf(error)) return error;
  return Object.assign(new Error(clean), { code: codeOf(error) });
}
