import type { Spread } from './measure.js';

export function figure(value: number, digits: number = 0): string {
  const precision = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return value.toLocaleString('en-US', precision);
}

export function withSpread({ median, low, high }: Spread, digits: number = 0): string {
  return `${figure(median, digits)} (${figure(low, digits)}–${figure(high, digits)})`;
}

export function verdict(target: string, met: boolean): string {
  return `${target}: ${met ? 'met' : '**missed**'}`;
}

export function table(head: readonly string[], rows: readonly (readonly string[])[]): string {
  return [head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');
}
