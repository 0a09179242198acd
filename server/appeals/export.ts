import { toPlaces } from '../../contracts/rate.js';
import type { AppealFilter } from '../../contracts/schemas/appeal.js';
import { HOUR_MS } from '../../contracts/schemas/durations.js';
import type { Appeal } from '../../contracts/schemas/replies/appeals.js';
import { listAppeals } from '../../store/appeals/read.js';
import type { Tenant } from '../../store/tenant.js';

const PAGE_SIZE = 500;

/** No exact time is among these, since one would lead to the entry. */
const OPEN_COLUMNS = ['decision', 'state', 'code', 'submittedOn', 'hoursToClose'] as const;
const IDENTIFIERS = [
  'id',
  'episode',
  'appellant',
  'reviewer',
  'remedy',
  'submittedAt',
  'closedAt',
] as const;

type Row = Partial<Appeal & { submittedOn: string; hoursToClose: number }>;

export function columnsFor(withIdentifiers: boolean): (keyof Row)[] {
  return [...OPEN_COLUMNS, ...(withIdentifiers ? IDENTIFIERS : [])];
}

/** Every appeal that matches, the newest first, with these columns and no others. */
export async function* appealRows(
  tenant: Tenant,
  filter: AppealFilter,
  columns: (keyof Row)[],
): AsyncGenerator<Row> {
  let before: number | undefined;
  do {
    const page = await listAppeals(tenant, { ...filter, before, limit: PAGE_SIZE });
    for (const appeal of page) {
      const { submittedAt, closedAt } = appeal;
      const openMs = Date.parse(closedAt ?? '') - Date.parse(submittedAt);
      const hoursToClose = closedAt === undefined ? undefined : toPlaces(openMs / HOUR_MS, 1);
      const row: Row = { ...appeal, submittedOn: submittedAt.slice(0, 10), hoursToClose };
      yield Object.fromEntries(columns.map((column) => [column, row[column]]));
    }
    before = page[PAGE_SIZE - 1]?.number;
  } while (before !== undefined);
}
