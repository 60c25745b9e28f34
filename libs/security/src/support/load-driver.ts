import { ConfigurationException } from '../errors/index.js';

/** Loads an optional peer, as in `loadDriver('pg', () => import('pg'))`. */
export async function loadDriver<T>(name: string, load: () => Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (cause) {
    const { code } = Object(cause) as { code?: unknown };
    if (code !== 'ERR_MODULE_NOT_FOUND' && code !== 'MODULE_NOT_FOUND') throw cause;
    throw new ConfigurationException(`The package "${name}" is missing. Run: npm install ${name}`, {
      cause,
    });
  }
}
