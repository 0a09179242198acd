import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import type { HistoryFile } from '../../contracts/schemas/replies/backtests.js';
import { epochMs } from '../database.js';
import type { Tenant } from '../tenant.js';
import { KEY_COLUMNS, type KeyColumns } from '../vault.js';

/** Copies of workflow histories, which outlast Temporal's retention and go with an erasure. */

function placeOf(episode: string): string {
  return `histories/${episode}/content`;
}

export async function saveHistory(tenant: Tenant, history: HistoryFile): Promise<void> {
  const packed = await promisify(gzip)(JSON.stringify(history));
  const values = [tenant.name, history.episode];
  await tenant.database.transaction(async (transaction) => {
    const [key] = await transaction.query<KeyColumns>(
      `SELECT ${KEY_COLUMNS} FROM countersign.episodes
       WHERE tenant = $1 AND id = $2 AND erased_at IS NULL FOR SHARE`,
      values,
    );
    if (key) {
      await transaction.query(
        `INSERT INTO countersign.histories (tenant, episode_id, content) VALUES ($1, $2, $3)
         ON CONFLICT (tenant, episode_id) DO UPDATE SET content = excluded.content`,
        [...values, tenant.vault.open(key).encrypt(packed, placeOf(history.episode))],
      );
    }
  });
}

export async function readHistory(
  tenant: Tenant,
  episode: string,
): Promise<HistoryFile | undefined> {
  const [row] = await tenant.database.query<KeyColumns & { content: Buffer }>(
    `SELECT content, ${KEY_COLUMNS} FROM countersign.histories, countersign.episodes
     WHERE histories.tenant = $1 AND episode_id = $2 AND episodes.tenant = $1 AND id = $2`,
    [tenant.name, episode],
  );
  const packed = row && tenant.vault.open(row).decrypt(row.content, placeOf(episode));
  return packed && (JSON.parse((await promisify(gunzip)(packed)).toString()) as HistoryFile);
}

/** Gives how far the archive has come, if it is on and no other worker is at it. */
export async function leaseArchive(tenant: Tenant): Promise<number | undefined> {
  const [row] = await tenant.database.query<{ size: number }>(
    `INSERT INTO countersign.archivists AS old (tenant, leased_until)
     SELECT name, now() + interval '2 min' FROM countersign.tenants WHERE name = $1 AND archive_histories
     ON CONFLICT (tenant) DO UPDATE SET leased_until = excluded.leased_until WHERE old.leased_until <= now()
     RETURNING size`,
    [tenant.name],
  );
  return row?.size;
}

export async function releaseArchive(tenant: Tenant, size: number): Promise<void> {
  await tenant.database.query(
    'UPDATE countersign.archivists SET size = greatest(size, $2), leased_until = now() WHERE tenant = $1',
    [tenant.name, size],
  );
}

export function listSealedFrom(
  tenant: Tenant,
  from: number,
  limit: number,
): Promise<{ id: string; index: number; ageMs: number }[]> {
  return tenant.database.query(
    `SELECT id, index, ${epochMs('now() - sealed_at')} AS "ageMs" FROM countersign.entries
     WHERE tenant = $1 AND index >= $2 AND kind = 'episode' ORDER BY index LIMIT $3`,
    [tenant.name, from, limit],
  );
}

/** The first run of a sealed episode. Nothing, once the episode is erased. */
export async function readFirstRun(tenant: Tenant, episode: string): Promise<string | undefined> {
  const [row] = await tenant.database.query<{ runId: string }>(
    `SELECT workflow ->> 'runId' AS "runId" FROM countersign.episodes
     WHERE tenant = $1 AND id = $2 AND erased_at IS NULL`,
    [tenant.name, episode],
  );
  return row?.runId;
}
