import { fieldOf, type Lookup } from './permission-pattern.js';

const ARGUMENTS_METADATA = '__routeArguments__';
/** Nest's codes: `@Param`, and the one that `@Args`, `@MessageBody`, `@Payload` and `@Body` share. */
const ROUTE_PARAMETER = '5';
const PAYLOAD = '3';

export const isPosition = (name: string): boolean => /^\d+$/.test(name);

/** Reads a placeholder's value from a call's arguments. */
export type ArgumentReader = (args: readonly unknown[]) => unknown;

/** Finds a placeholder among a method's parameters: by position, or through Nest's decorators. */
export function readerOf(
  holder: object,
  key: string | symbol,
  name: string,
  isRoute: boolean,
): ArgumentReader | undefined {
  if (isPosition(name)) return (args) => args[Number(name)];
  const metadata = Reflect.getMetadata(ARGUMENTS_METADATA, holder.constructor, key) as
    Record<string, { index: number; data?: unknown }> | undefined;
  const candidates = Object.entries(metadata ?? {})
    .filter(([code]) => code.split(':')[0] === (isRoute ? ROUTE_PARAMETER : PAYLOAD))
    .map(([, parameter]) => parameter);
  const named = candidates.find(({ data }) => data === name);
  if (named !== undefined) return (args) => args[named.index];
  const whole = candidates.find(({ data }) => data === undefined);
  return whole && ((args) => fieldOf(args[whole.index], name));
}

/** For a policy without placeholders. */
export const NO_VALUES: Lookup = () => undefined;
