import { InvalidArgumentError, Option, type Command } from 'commander';
import { DEV_PRINCIPALS } from '../dev/api-file.js';

/** A command with the two flags that all have. */
export function command(parent: Command, usage: string, description: string): Command {
  return parent
    .command(usage)
    .description(description)
    .option('--json', 'print JSON, as it does anywhere but on a terminal')
    .option('--no-json', 'print text');
}

export function asOption(): Option {
  return new Option('--as <principal>', 'on a dev stack; approver1 unless given').choices(
    DEV_PRINCIPALS,
  );
}

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (!/^\d+$/.test(text) || Number(text) < least || Number(text) > most) {
      throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
    }
    return Number(text);
  };
}

/** For a flag that may be given several times. */
export function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

/** For a flag that takes a list with commas, and may be given several times. */
export function commaList(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(',').map((item) => item.trim())].filter(Boolean);
}

const UNITS_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** A time as ISO 8601, or a span such as `24h` that counts back or forward from now. */
export function timeFlag(direction: 'ago' | 'ahead'): (text: string) => string {
  return (text) => {
    const [, amount, unit = ''] = /^(\d{1,6})([smhd])$/.exec(text) ?? [];
    const spanMs = Number(amount) * (UNITS_MS[unit] ?? 0);
    return amount
      ? new Date(Date.now() + (direction === 'ago' ? -spanMs : spanMs)).toISOString()
      : text;
  };
}

export function withPeriod(report: Command): Command {
  return report
    .option('--since <time>', 'such as 2026-12-01 or 7d; 30d unless set', timeFlag('ago'))
    .option('--until <time>', 'now unless set', timeFlag('ago'));
}
