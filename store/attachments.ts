import { createHash } from 'node:crypto';
import type { Tenant } from './tenant.js';
import { KEY_COLUMNS, type KeyColumns } from './vault.js';

/** Content by hash, under the key of the episode's subject. */

export function hashOf(content: Uint8Array): string {
  return createHash('sha256').update(content).digest('base64');
}

/** What a row is found by. It is keyed, so it confirms no guess at the content. */
export function addressOf(tenant: Tenant, episode: string, hash: string): string {
  return tenant.keyedHash('attachment', [episode, hash]);
}

function placeOf(address: string): string {
  return `attachments/${address}`;
}

/** It stores nothing once the episode is sealed, so nothing can arrive after an erasure. */
export async function saveContents(
  tenant: Tenant,
  episode: string,
  contents: Map<string, Uint8Array>,
): Promise<void> {
  await tenant.database.transaction(async (transaction) => {
    const [row] = await transaction.query<KeyColumns>(
      `SELECT ${KEY_COLUMNS} FROM countersign.episodes
       WHERE tenant = $1 AND id = $2 AND outcome IS NULL FOR SHARE`,
      [tenant.name, episode],
    );
    if (row === undefined) {
      return;
    }
    const key = tenant.vault.open(row);
    const rows = [...contents].map(([hash, content]) => {
      const address = addressOf(tenant, episode, hash);
      return { address, encrypted: key.encrypt(content, placeOf(address)) };
    });
    await transaction.query(
      `INSERT INTO countersign.attachments (tenant, episode_id, hash, content)
       SELECT $1, $2, * FROM unnest($3::text[], $4::bytea[]) ORDER BY 3 ON CONFLICT DO NOTHING`,
      [tenant.name, episode, rows.map((each) => each.address), rows.map((each) => each.encrypted)],
    );
  });
}

/** Gives nothing for content that was never stored, or has been erased. */
export async function readContent(
  tenant: Tenant,
  episode: string,
  address: string,
): Promise<Buffer | undefined> {
  const [row] = await tenant.database.query<KeyColumns & { content: Buffer }>(
    `SELECT content, ${KEY_COLUMNS} FROM countersign.attachments
     JOIN countersign.episodes USING (tenant)
     WHERE tenant = $1 AND id = $2 AND episode_id = $2 AND hash = $3`,
    [tenant.name, episode, address],
  );
  return row && tenant.vault.open(row).decrypt(row.content, placeOf(address));
}

export function readByHash(
  tenant: Tenant,
  episode: string,
  hash: string,
): Promise<Buffer | undefined> {
  return readContent(tenant, episode, addressOf(tenant, episode, hash));
}
