import { afterEach, beforeEach, describe, expect, it, jest } from '@jest/globals';
import { Watchdog } from './watchdog.js';

describe('Watchdog', () => {
  beforeEach(() => void jest.useFakeTimers());
  afterEach(() => void jest.useRealTimers());

  const never = () => new Promise<string>(() => {});
  const answerAfter = (delay: number) => () =>
    new Promise<string>((resolve) => setTimeout(resolve, delay, 'answer'));

  /** The outcome that a call has after so many milliseconds. */
  async function after(milliseconds: number, call: Promise<string>) {
    let outcome = 'waiting';
    call.then(
      (value) => (outcome = value),
      (error) => (outcome = error.message),
    );
    await jest.advanceTimersByTimeAsync(milliseconds);
    return outcome;
  }

  async function silenced() {
    const watchdog = new Watchdog();
    expect(await after(5000, watchdog.run(5000, never))).toBe('No answer within 5000 ms');
    return watchdog;
  }

  it('holds nobody up for long once the server is silent', async () => {
    const watchdog = await silenced();
    expect(await after(250, watchdog.run(5000, never))).toMatch(/stopped answering/);
    expect(await after(0, watchdog.run(5000, never))).toMatch(/stopped answering/);
  });

  it('learns from a probe that is answered after its caller has left', async () => {
    const watchdog = await silenced();
    expect(await after(1000, watchdog.run(5000, answerAfter(1000)))).toMatch(/stopped answering/);
    expect(await after(1000, watchdog.run(5000, answerAfter(1000)))).toBe('answer');
  });

  it('gives a probe that is answered promptly to its caller', async () => {
    const watchdog = await silenced();
    expect(await after(100, watchdog.run(5000, answerAfter(100)))).toBe('answer');
  });

  it('takes one slow call among answered ones for no outage', async () => {
    const watchdog = new Watchdog();
    const slow = watchdog.run(5000, never);
    await watchdog.run(5000, async () => 'answer');
    expect(await after(5000, slow)).toMatch(/No answer/);
    expect(await after(1000, watchdog.run(5000, answerAfter(1000)))).toBe('answer');
  });
});
