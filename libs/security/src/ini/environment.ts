import { ConfigurationException } from '../errors/index.js';

const VARIABLE = /([\\$]?)\$\{(?:env:)?([A-Za-z_][\w.]{0,255})(?::-([^{}]*))?\}/g;

/** Gives the text for a variable that is not set and has no default. */
export type OnUnset = (name: string) => string;

export const refuseUnset: OnUnset = (name) => {
  throw new ConfigurationException(
    `The environment variable ${name} is not set. Set it, or write \${${name}:-default}.`,
  );
};

/** Fills in `${NAME}` and `${NAME:-default}`. `\${NAME}` and `$${NAME}` stay text. */
export function interpolate(text: string, onUnset: OnUnset = refuseUnset): string {
  return text.replace(VARIABLE, (whole, escape: string, name: string, fallback?: string) => {
    if (escape !== '') return whole.slice(1);
    const value = Object.hasOwn(process.env, name) ? process.env[name] : undefined;
    return (value === '' ? (fallback ?? value) : value) ?? fallback ?? onUnset(name);
  });
}
