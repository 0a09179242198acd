import { CountersignError } from '../../contracts/errors.js';
import { FORM_LIMITS } from '../../contracts/form.js';
import type { FormSettings } from '../../contracts/schemas/form.js';
import { fromBase64, toBase64 } from '../../receipts/bytes.js';
import { native } from '../../receipts/native.js';
import type { Signer } from '../../receipts/primitives.js';
import { asJson, isoTime, type Session, type Transaction } from '../database.js';
import { appendEntry } from '../log/append.js';
import { draftEntry, newEntryId } from '../log/draft.js';
import { enrol } from '../principals.js';
import type { Tenant } from '../tenant.js';

export interface StoredForm {
  id: string;
  tenant: string;
  settings: FormSettings;
  passwordHash: string | null;
  createdAt: string;
}

type Contents = Pick<StoredForm, 'settings' | 'passwordHash'>;

const COLUMNS = `id, tenant, settings, password_hash AS "passwordHash", ${isoTime('created_at')} AS "createdAt"`;

export function noSuchForm(): CountersignError {
  return new CountersignError('NOT_FOUND', 'There is no such form.');
}

/** The key with which the server signs a form's requests. It is never stored. */
export function signerOfForm(tenant: Tenant, id: string): Signer {
  return native.signer(fromBase64(tenant.keyedHash('form signer', id)));
}

/** Who may start episodes is a matter of record, so each change to a form or its tokens is an entry. */
export async function recordFormEvent(
  transaction: Transaction,
  tenant: Tenant,
  body: { event: string; form: string; by: string } & Record<string, unknown>,
): Promise<void> {
  const entry = { kind: 'form', id: newEntryId('form'), chain: body.form, body };
  await appendEntry(transaction, tenant, draftEntry(entry));
}

/** An id alone says whose form it is. */
export async function findForm(database: Session, id: string): Promise<StoredForm | undefined> {
  const sql = `SELECT ${COLUMNS} FROM countersign.forms WHERE id = $1`;
  return (await database.query<StoredForm>(sql, [id]))[0];
}

/** The newest first. */
export function listForms(tenant: Tenant): Promise<StoredForm[]> {
  const sql = `SELECT ${COLUMNS} FROM countersign.forms WHERE tenant = $1 ORDER BY created_at DESC`;
  return tenant.database.query(sql, [tenant.name]);
}

export function insertForm(
  tenant: Tenant,
  { settings, passwordHash }: Contents,
  by: string,
): Promise<StoredForm> {
  const id = newEntryId('form');
  const publicKey = toBase64(signerOfForm(tenant, id).publicKey);
  return tenant.database.transaction(async (transaction) => {
    // This takes the log's lock, under which the count below holds.
    await enrol(transaction, tenant, { id, kind: 'form', publicKey, roles: [] }, by);
    const [form] = await transaction.query<StoredForm>(
      `INSERT INTO countersign.forms (tenant, id, settings, password_hash) SELECT $1, $2, $3, $4
       WHERE (SELECT count(*) FROM countersign.forms WHERE tenant = $1) < ${FORM_LIMITS.forms}
       RETURNING ${COLUMNS}`,
      [tenant.name, id, asJson(settings), passwordHash],
    );
    if (form === undefined) {
      const message = `A tenant has at most ${FORM_LIMITS.forms} forms. Change one instead.`;
      throw new CountersignError('LIMIT_REACHED', message);
    }
    await recordFormEvent(transaction, tenant, { event: 'published', form: id, settings, by });
    return form;
  });
}

/** Gives nothing if someone else has changed the form since `before` was read. */
export function updateForm(
  tenant: Tenant,
  before: StoredForm,
  { settings, passwordHash }: Contents,
  by: string,
): Promise<StoredForm | undefined> {
  return tenant.database.transaction(async (transaction) => {
    const [form] = await transaction.query<StoredForm>(
      `UPDATE countersign.forms SET settings = $2, password_hash = $3
       WHERE id = $1 AND settings::jsonb = $4 AND password_hash IS NOT DISTINCT FROM $5
       RETURNING ${COLUMNS}`,
      [before.id, asJson(settings), passwordHash, asJson(before.settings), before.passwordHash],
    );
    if (form) {
      const newPassword = passwordHash !== null && passwordHash !== before.passwordHash;
      const body = { event: 'changed', form: form.id, settings, newPassword, by };
      await recordFormEvent(transaction, tenant, body);
    }
    return form;
  });
}
