import type { Backtest } from '../../contracts/schemas/replies/backtests.js';
import { asJson } from '../database.js';
import type { Tenant } from '../tenant.js';

/** Keeps a result under each of its documents. That of one which was never stored goes after 30 days. */
export async function saveBacktest(tenant: Tenant, result: Backtest): Promise<void> {
  await tenant.database.query(
    `WITH outdated AS (
       DELETE FROM countersign.backtests AS old
       WHERE tenant = $1 AND run_at < now() - interval '30 days' AND hash <> ALL ($2)
         AND NOT EXISTS (SELECT FROM countersign.documents WHERE tenant = $1 AND hash = old.hash))
     INSERT INTO countersign.backtests (tenant, hash, result) SELECT $1, unnest($2::text[]), $3
     ON CONFLICT (tenant, hash) DO UPDATE SET result = excluded.result, run_at = now()`,
    [tenant.name, result.candidate.map(({ hash }) => hash).sort(), asJson(result)],
  );
}

export async function readBacktest(tenant: Tenant, hash: string): Promise<Backtest | undefined> {
  const [row] = await tenant.database.query<{ result: Backtest }>(
    'SELECT result FROM countersign.backtests WHERE tenant = $1 AND hash = $2',
    [tenant.name, hash],
  );
  return row?.result;
}
