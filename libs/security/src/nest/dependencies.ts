import type { InjectionToken } from '@nestjs/common';

function unwrap(token: unknown): InjectionToken {
  const { forwardRef } = Object(token) as { forwardRef?: () => InjectionToken };
  return typeof forwardRef === 'function' ? forwardRef() : (token as InjectionToken);
}

/** The tokens that Nest injects into a class, through its constructor and its properties. */
export function dependenciesOf(type: Function): InjectionToken[] {
  const read = <T>(key: string): T[] => (Reflect.getMetadata(key, type) as T[] | undefined) ?? [];
  const parameters = [...read<unknown>('design:paramtypes')];
  for (const { index, param } of read<{ index: number; param: unknown }>('self:paramtypes')) {
    parameters[index] = param;
  }
  const properties = read<{ type: unknown }>('self:properties_metadata').map((it) => it.type);
  return [...parameters, ...properties].map(unwrap).filter((token) => token !== undefined);
}
