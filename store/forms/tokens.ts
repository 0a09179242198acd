import { hash, randomBytes } from 'node:crypto';
import { assert, CountersignError } from '../../contracts/errors.js';
import { FORM_LIMITS } from '../../contracts/form.js';
import type { FormToken } from '../../contracts/schemas/form.js';
import { isoTime, type Session } from '../database.js';
import { newEntryId } from '../log/draft.js';
import type { Tenant } from '../tenant.js';
import { recordFormEvent } from './forms.js';

const TOKEN = `json_strip_nulls(json_build_object(
  'id', id, 'label', label, 'uses', uses, 'maxUses', max_uses, 'expiresAt', ${isoTime('expires_at')},
  'state', CASE WHEN revoked THEN 'revoked' WHEN expires_at <= statement_timestamp() THEN 'expired'
    WHEN uses >= max_uses THEN 'used_up' ELSE 'active' END
)) AS token`;

async function select(session: Session, sql: string, values: unknown[]): Promise<FormToken[]> {
  return (await session.query<{ token: FormToken }>(sql, values)).map((row) => row.token);
}

export function issueToken(
  tenant: Tenant,
  form: string,
  { label, maxUses, lifeMs, by }: { label?: string; maxUses: number; lifeMs: number; by: string },
): Promise<FormToken & { token: string }> {
  const secret = `csf_${randomBytes(32).toString('base64url')}`;
  return tenant.database.transaction(async (transaction) => {
    const [issued] = await select(
      transaction,
      `INSERT INTO countersign.form_tokens (id, form_id, secret_hash, label, max_uses, expires_at, tenant)
       VALUES ($1, $2, $3, $4, $5, now() + $6::float8 * interval '1 ms', $7) RETURNING ${TOKEN}`,
      [newEntryId('ft'), form, hash('sha256', secret), label, maxUses, lifeMs, tenant.name],
    );
    assert(issued, 'an insert gives its row');
    const { id: token, expiresAt } = issued;
    const body = { event: 'token_issued', form, token, maxUses, expiresAt, by };
    await recordFormEvent(transaction, tenant, body);
    return { ...issued, token: secret };
  });
}

export function revokeToken(
  tenant: Tenant,
  { form, token, by }: { form: string; token: string; by: string },
): Promise<FormToken> {
  return tenant.database.transaction(async (transaction) => {
    const [revoked] = await select(
      transaction,
      `UPDATE countersign.form_tokens SET revoked = true
       WHERE form_id = $1 AND id = $2 AND NOT revoked RETURNING ${TOKEN}`,
      [form, token],
    );
    if (revoked === undefined) {
      throw new CountersignError('NOT_FOUND', 'The form has no such token, or it is revoked.');
    }
    await recordFormEvent(transaction, tenant, { event: 'token_revoked', form, token, by });
    return revoked;
  });
}

/** The newest first. */
export function listTokens(tenant: Tenant, form: string): Promise<FormToken[]> {
  const sql = `SELECT ${TOKEN} FROM countersign.form_tokens WHERE form_id = $1
    ORDER BY created_at DESC LIMIT ${FORM_LIMITS.listedTokens}`;
  return select(tenant.database, sql, [form]);
}

export async function findToken(
  tenant: Tenant,
  form: string,
  secret: string,
): Promise<FormToken | undefined> {
  const sql = `SELECT ${TOKEN} FROM countersign.form_tokens WHERE form_id = $1 AND secret_hash = $2`;
  return (await select(tenant.database, sql, [form, hash('sha256', secret)]))[0];
}

/** Says whether the token may start this episode: it has a use left, or has spent one on it already. */
export function spendUse(tenant: Tenant, token: string, episode: string): Promise<boolean> {
  return tenant.database.transaction(async (transaction) => {
    const [locked] = await select(
      transaction,
      `SELECT ${TOKEN} FROM countersign.form_tokens WHERE id = $1 FOR UPDATE`,
      [token],
    );
    const earlier = await transaction.query(
      'SELECT FROM countersign.form_uses WHERE token_id = $1 AND episode_id = $2',
      [token, episode],
    );
    if (earlier.length > 0 || locked?.state !== 'active') {
      return earlier.length > 0;
    }
    await transaction.query(
      `WITH used AS (INSERT INTO countersign.form_uses (token_id, episode_id, tenant) VALUES ($1, $2, $3))
       UPDATE countersign.form_tokens SET uses = uses + 1 WHERE id = $1`,
      [token, episode, tenant.name],
    );
    return true;
  });
}

/** For an episode that is known not to have started. */
export async function returnUse(tenant: Tenant, token: string, episode: string): Promise<void> {
  await tenant.database.query(
    `WITH returned AS (
       DELETE FROM countersign.form_uses WHERE token_id = $1 AND episode_id = $2 RETURNING token_id
     )
     UPDATE countersign.form_tokens SET uses = uses - 1 WHERE id IN (SELECT token_id FROM returned)`,
    [token, episode],
  );
}
