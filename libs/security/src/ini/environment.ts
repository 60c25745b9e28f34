import { ConfigurationException } from '../errors/index.js';

const VARIABLE = /([\\$]?)\$\{(?:env:)?([A-Za-z_][\w.]{0,255})(?::-([^{}]*))?\}/g;

/** Its own class, because `check` can be told to pass over it. */
export class UnsetVariableException extends ConfigurationException {
  constructor(name: string) {
    super(`The environment variable ${name} is not set. Set it, or write \${${name}:-default}.`);
  }
}

/** Fills in `${NAME}` and `${NAME:-default}`. `\${NAME}` and `$${NAME}` stay text. */
export function interpolate(text: string): string {
  return text.replace(VARIABLE, (whole, escape: string, name: string, fallback?: string) => {
    if (escape !== '') return whole.slice(1);
    const value = Object.hasOwn(process.env, name) ? process.env[name] : undefined;
    const filled = value || (fallback ?? value);
    if (filled === undefined) throw new UnsetVariableException(name);
    return filled;
  });
}
