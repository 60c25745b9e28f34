import { ConfigurationException } from '../errors/index.js';

const VARIABLE = /([\\$]?)\$\{(?:(?:env:)?([A-Za-z_][\w.]{0,255})(?::-([^{}]*))?\})?/g;

/** Its own class, because `check` can be told to pass over it. */
export class UnsetVariableException extends ConfigurationException {
  constructor(name: string) {
    super(`The environment variable ${name} is not set. Set it, or write \${${name}:-default}.`);
  }
}

/** Fills in `${NAME}` and `${NAME:-default}`. `\${NAME}` and `$${NAME}` stay text. */
export function interpolate(text: string): string {
  const lastBrace = text.lastIndexOf('}');
  return text.replace(
    VARIABLE,
    (whole, escape: string, name: string | undefined, fallback: string | undefined, at: number) => {
      if (at > lastBrace) return whole;
      return escape === '' ? valueOf(name, fallback) : whole.slice(1);
    },
  );
}

function valueOf(name: string | undefined, fallback: string | undefined): string {
  // Left as text, a placeholder would be a password that anyone who reads the file knows.
  if (name === undefined) {
    throw new ConfigurationException(
      'What stands in "${...}" is no environment variable. Write ${NAME} or ${NAME:-default}, or "\\${" for that text.',
    );
  }
  const value = Object.hasOwn(process.env, name) ? process.env[name] : undefined;
  const filled = value || (fallback ?? value);
  if (filled === undefined) throw new UnsetVariableException(name);
  return filled;
}
