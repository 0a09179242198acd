import type { Command } from 'commander';
import { MAX_PAGE_SIZE } from '../../contracts/limits.js';
import { findApi } from '../api.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { table, type Columns } from '../terminal/table.js';
import { wholeNumber } from './define.js';

export interface Page<Item> {
  items: Item[];
  next: string | null;
}

export function withPaging(listing: Command): Command {
  return listing
    .option('--limit <n>', 'the most to list', wholeNumber(1, MAX_PAGE_SIZE))
    .option('--cursor <next>', 'go on from an earlier page');
}

export function moreLine({ next }: Page<unknown>): string[] {
  return next ? ['', `There are more: --cursor ${next}`] : [];
}

/** Prints one page of a list, and how to get the next. The flags other than `json` are its query. */
export async function printPage<Item>(
  path: string,
  { json, ...query }: OutputFlags,
  columns: Columns<Item>,
  ifEmpty = 'There are none.',
): Promise<void> {
  const page = await (await findApi()).json<Page<Item>>(path, { query });
  print({ json }, page, ({ items }) => [...table(items, columns, ifEmpty), ...moreLine(page)]);
}
