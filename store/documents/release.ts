import { assert, CountersignError } from '../../contracts/errors.js';
import { nameOf } from '../../contracts/lifecycle.js';
import { listSteps, type Desk } from './desk.js';
import { readDocument, type StoredVersion } from './versions.js';

export interface Signature {
  by?: string;
  reason?: string;
}

const SLOT = 'tenant = $1 AND kind = $2 AND name = $3 AND shadow = $4';

const RELEASE = `
  UPDATE countersign.documents
  SET stage = 'released', checker = $3, serves_from = greatest($2, effective_from), serves_until = effective_until
  WHERE number = $1 AND (effective_until IS NULL OR effective_until > $2)
  RETURNING serves_from, serves_until`;

// The newest release wins. One that was to start after it never serves, and so is not kept either.
const REPLACE = `
  UPDATE countersign.documents SET
    serves_until = $5, successor = $6, retirer = NULL,
    kept_for = CASE WHEN serves_from <= $5 THEN $7 END
  WHERE ${SLOT} AND version <> $6 AND stage = 'released'
    AND (serves_until IS NULL OR serves_until > $5)
  RETURNING version, serves_from <= $5 AS served`;

/** Makes a version serve from now, or from its effective date, and ends the one before at that instant. */
export async function release(
  desk: Desk,
  stored: StoredVersion,
  { by, reason }: Signature = {},
): Promise<void> {
  const { tenant, transaction, now } = desk;
  const { kind, name, version, hash, shadow, maker, submitter } = stored;
  const [window] = await transaction.query<{ serves_from: Date; serves_until: Date | null }>(
    RELEASE,
    [stored.number, new Date(now), by],
  );
  if (window === undefined) {
    throw new CountersignError(
      'POLICY_STATE',
      `${nameOf(stored)} is past its effectiveUntil, so it would never serve.`,
    );
  }
  const { keepPrevious } = await readDocument(tenant, hash, transaction);
  const keptFor =
    typeof keepPrevious === 'string' && !shadow ? keepPrevious.replaceAll('\0', '') : undefined;
  const ended = await transaction.query<{ version: string; served: boolean }>(REPLACE, [
    ...[tenant.name, kind, name, shadow],
    ...[window.serves_from, version, keptFor],
  ]);
  const replaces = ended.find(({ served }) => served)?.version;
  const overtakes = ended.filter(({ served }) => !served).map((each) => each.version);
  const steps = await listSteps(tenant, stored, transaction);
  await desk.note(
    { event: 'activated', kind, name, version, hash, by, reason, replaces },
    {
      ...{ maker, submitter, keptFor: replaces && keptFor },
      overtakes: overtakes.length > 0 ? overtakes : undefined,
      servesFrom: window.serves_from.toISOString(),
      servesUntil: window.serves_until?.toISOString(),
      steps: steps.map(({ entry }) => entry),
    },
  );
}

const END = `
  UPDATE countersign.documents SET serves_until = least(serves_until, $2), kept_for = NULL, retirer = NULL
  WHERE number = $1`;

const HAND_BACK = `
  UPDATE countersign.documents AS earlier SET
    serves_until = CASE WHEN $6::text IS NULL THEN effective_until ELSE least(effective_until, $7) END,
    successor = $6, kept_for = NULL
  WHERE ${SLOT} AND successor = $5 AND serves_until > $8 AND serves_until > serves_from`;

/** Ends a version now. If it had not begun, the one before it goes on serving. */
export async function retire(
  desk: Desk,
  stored: StoredVersion,
  signature: Signature,
): Promise<void> {
  const { tenant, transaction } = desk;
  const { kind, name, version, hash, shadow, state, successor, servesUntil, retirer } = stored;
  const now = new Date(desk.now);
  assert(stored.servesFrom, 'only a released version is retired');
  await transaction.query(END, [stored.number, now]);
  if (state === 'scheduled') {
    await transaction.query(HAND_BACK, [
      tenant.name,
      kind,
      name,
      shadow,
      version,
      successor,
      servesUntil,
      now,
    ]);
  }
  await desk.note(
    { event: 'retired', kind, name, version, hash, ...signature },
    { askedBy: retirer },
  );
}
