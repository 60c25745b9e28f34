import { messageOf } from '../support/text.js';

export function codeOf(error: unknown): unknown {
  return (Object(error) as { code?: unknown }).code;
}

/** The error itself or, if its message quotes a secret, a new one without it and without a cause. */
export function scrubbed(error: unknown, ...secrets: (string | undefined)[]): unknown {
  const message = messageOf(error);
  const clean = secrets.reduce<string>(
    (text, it) => (it ? text.replaceAll(it, '***') : text),
    message,
  );
  if (clean === message) return error;
  return Object.assign(new Error(clean), { code: codeOf(error) });
}
