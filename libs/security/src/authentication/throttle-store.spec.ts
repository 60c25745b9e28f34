import { afterEach, expect, it, jest } from '@jest/globals';
import { MemoryThrottleStore } from './throttle-store.js';

const LIMITS = { maxFailures: 1, window: 1000 };
afterEach(() => void jest.restoreAllMocks());

it('drops counts whose window has passed, and keeps running and current ones', () => {
  const store = new MemoryThrottleStore();
  const fail = (key: string) => (store.begin(key, LIMITS), store.end(key, true, LIMITS));
  const clock = jest.spyOn(Date, 'now').mockReturnValue(0);
  for (let at = 0; at < 100; at++) fail(`old${at}`);
  store.begin('running', LIMITS);
  expect(store.size).toBe(101);
  clock.mockReturnValue(1000);
  for (let at = 0; at < 100; at++) fail(`new${at}`);
  expect(store.size).toBe(101);
  expect([store.begin('running', LIMITS), store.begin('new0', LIMITS)]).toEqual(['busy', 1000]);
});
