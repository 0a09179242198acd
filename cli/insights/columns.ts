import type { Rate } from '../../contracts/rate.js';
import type { Backtest } from '../../contracts/schemas/replies/backtests.js';
import type { Columns } from '../terminal/table.js';

export const CHANGE_COLUMNS: Columns<Backtest['changes'][number]> = {
  from: ({ from }) => from,
  to: ({ to }) => to,
  episodes: ({ episodes }) => episodes,
  because: ({ rule }) => rule,
  example: ({ examples }) => examples[0],
};

export function percent(share = 0): string {
  return `${(share * 100).toFixed(1)}%`;
}

export function rateCell({ count, of, tooFew, rate, low, high }: Rate): string {
  return tooFew
    ? `too few (${count} of ${of})`
    : `${percent(rate)} (${percent(low)} to ${percent(high)})`;
}
