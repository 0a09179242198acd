const UNITS: [name: string, ms: number][] = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['min', 60_000],
  ['s', 1000],
];

/** In its two largest units, such as "3 h 20 min". */
export function span(ms: number): string {
  const place = UNITS.findIndex(([, size]) => ms >= size);
  const [large, small] = [UNITS[place], UNITS[place + 1]];
  if (large === undefined) {
    return `${Math.max(0, Math.round(ms))} ms`;
  }
  if (small === undefined) {
    return `${Math.floor(ms / 100) / 10} s`;
  }
  const rest = Math.floor((ms % large[1]) / small[1]);
  return `${Math.floor(ms / large[1])} ${large[0]}${rest > 0 ? ` ${rest} ${small[0]}` : ''}`;
}

/** For what ticks on a page: no unit below a minute, once there is a minute. */
export function roughSpan(ms: number): string {
  return ms < 60_000 ? `${Math.max(0, Math.floor(ms / 1000))} s` : span(ms - (ms % 60_000));
}

export function number(value: number): string {
  return value.toLocaleString('en', { maximumFractionDigits: 6 });
}

export function percent(share = 0): string {
  return `${number(Math.round(1000 * share) / 10)}%`;
}

export function count(amount: number, noun: string): string {
  return `${number(amount)} ${noun}${amount === 1 ? '' : 's'}`;
}

export function size(bytes: number): string {
  const [unit, step] = bytes < 2 ** 20 ? ['KiB', 2 ** 10] : ['MiB', 2 ** 20];
  return bytes < 1024 ? count(bytes, 'byte') : `${Math.round((10 * bytes) / step) / 10} ${unit}`;
}

/** One of our own names, such as `rolled_back`, as words. */
export function words(name: string): string {
  return name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .replaceAll('_', ' ')
    .toLowerCase()
    .replace(/^./, (letter) => letter.toUpperCase());
}

export function listOf(
  items: string[],
  type: 'conjunction' | 'disjunction' = 'conjunction',
): string {
  return new Intl.ListFormat('en-GB', { type }).format(items);
}
