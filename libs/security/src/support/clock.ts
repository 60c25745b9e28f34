const STEP = 1 / 256;
let last = 0;

/** `Date.now()` plus a fraction, so that two events of one millisecond keep their order. */
export function orderedNow(): number {
  const now = Date.now();
  // After the clock is set back, follow it rather than stay in the future.
  last = now > last || last - now > 1000 ? now : last + STEP;
  return last;
}
