/** Backtests one store beside a bare scan of it, in a process of its own so that its memory shows. */
import { assert } from '../../contracts/errors.js';
import type { Backtest } from '../../contracts/schemas/replies/backtests.js';
import { scanLog } from '../../store/insights/scan.js';
import { readHead } from '../../store/log/proofs.js';
import { startBacktest } from '../../worker/insights/backtest.js';
import { Sources } from '../../worker/documents/sources.js';
import { percentile, rounded, timed } from '../statistics.js';
import { openDefaultTenant, type Place } from '../store.js';

export interface BacktestFigures {
  episodes: number;
  changed: number;
  backtestPerSecond: number;
  scanPerSecond: number;
  peakMemoryMiB: number;
}

const TURNS = 3;

const tenant = await openDefaultTenant(JSON.parse(process.argv[2] ?? '') as Place);
const sources = new Sources(tenant);
const { document } = await sources.activePolicy('routine');
const candidate = {
  ...document,
  version: '2',
  rules: [
    ...(document.rules as object[]),
    { id: 'new', when: 'action.params.amount > 450', then: 'review' },
  ],
  budgets: [
    {
      id: 'hourly',
      sum: 'action.params.amount',
      per: 'actor.?id.orValue("")',
      window: '1h',
      limit: 10_000,
    },
  ],
};
let peakBytes = 0;
let result: Backtest | undefined;

async function backtest(): Promise<void> {
  for await (const line of await startBacktest(sources, { documents: [candidate] })) {
    peakBytes = Math.max(peakBytes, process.memoryUsage.rss());
    result = 'result' in line ? line.result : result;
  }
}

async function scan(): Promise<void> {
  let read = 0;
  for await (const { page } of scanLog(tenant, { from: 0, until: (await readHead(tenant)).size })) {
    read += page.length;
  }
  assert(read === result?.compared, 'the backtest has compared every row of the scan');
}

const times: Record<'backtest' | 'scan', number[]> = { backtest: [], scan: [] };
for (let turn = 0; turn < TURNS; turn++) {
  times.backtest.push(await timed(backtest));
  times.scan.push(await timed(scan));
}
const { episodes = 0, changed = 0 } = result ?? {};
const figures: BacktestFigures = {
  episodes,
  changed,
  backtestPerSecond: rounded((1000 * episodes) / percentile(times.backtest, 0.5)),
  scanPerSecond: rounded((1000 * episodes) / percentile(times.scan, 0.5)),
  peakMemoryMiB: rounded(peakBytes / 2 ** 20),
};
console.log(JSON.stringify(figures));
await tenant.database.close();
