/** In `check`, takes the place of an object that only the application can supply. */
export class StandIn {
  constructor(
    /** Undefined for one from the `objects` option. */
    readonly className?: string,
  ) {}
}

/** A stand-in has every property and passes for every type, but it has no methods. */
export function isStandIn(value: unknown): value is StandIn {
  return value instanceof StandIn;
}
