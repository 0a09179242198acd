import { CountersignError } from '../../contracts/errors.js';
import { nameOf } from '../../contracts/lifecycle.js';
import { listSteps, type Desk } from './desk.js';
import type { StoredVersion } from './versions.js';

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

// The newest release wins, so one that was to start with it or after it never serves.
const CALL_OFF = `
  UPDATE countersign.documents SET serves_until = $5, successor = NULL, kept_for = NULL, retirer = NULL
  WHERE ${SLOT} AND serves_from > $5 AND serves_from >= $6 AND version <> $7
    AND (serves_until IS NULL OR serves_until > serves_from)
  RETURNING version`;

const LINE_UP = `
  WITH live AS (
    SELECT number, lead(serves_from) OVER turns AS next_from, lead(version) OVER turns AS next_version,
      lead(keeps_previous) OVER turns AS next_keeps
    FROM countersign.documents
    WHERE ${SLOT} AND stage = 'released'
      AND (serves_until IS NULL OR serves_until > greatest(serves_from, $5))
    WINDOW turns AS (ORDER BY serves_from, version = $6)
  )
  UPDATE countersign.documents AS document SET
    serves_until = least(effective_until, next_from),
    successor = CASE WHEN next_from <= coalesce(effective_until, 'infinity') THEN next_version END,
    kept_for = CASE WHEN next_from <= coalesce(effective_until, 'infinity') THEN next_keeps END
  FROM live WHERE document.number = live.number
  RETURNING version, successor, kept_for AS "keptFor"`;

/** Ends each version that serves, or is yet to, where the next begins. So no two ever overlap. */
function lineUp(
  { tenant, transaction, now }: Desk,
  { kind, name, shadow, version }: StoredVersion,
): Promise<{ version: string; successor: string | null; keptFor: string | null }[]> {
  return transaction.query(LINE_UP, [tenant.name, kind, name, shadow, new Date(now), version]);
}

/** Makes a version serve from now, or from its effective date, and ends the one before at that instant. */
export async function release(
  desk: Desk,
  stored: StoredVersion,
  { by, reason }: Signature = {},
): Promise<void> {
  const { tenant, transaction, now } = desk;
  const { kind, name, version, hash, shadow, author, submitter } = stored;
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
  const calledOff = await transaction.query<{ version: string }>(CALL_OFF, [
    ...[tenant.name, kind, name, shadow],
    ...[new Date(now), window.serves_from, version],
  ]);
  const overtakes = calledOff.map((each) => each.version);
  const previous = (await lineUp(desk, stored)).find(({ successor }) => successor === version);
  const replaces = previous?.version;
  const steps = await listSteps(tenant, stored, transaction);
  await desk.note(
    { event: 'activated', kind, name, version, hash, by, reason, replaces },
    {
      ...{ author, submitter, keptFor: previous?.keptFor ?? undefined },
      overtakes: overtakes.length > 0 ? overtakes : undefined,
      servesFrom: window.serves_from.toISOString(),
      servesUntil: window.serves_until?.toISOString(),
      steps: steps.map(({ entry }) => entry),
    },
  );
}

const END = `
  UPDATE countersign.documents SET serves_until = least(serves_until, $2), kept_for = NULL, retirer = NULL,
    successor = CASE WHEN serves_until <= $2 THEN successor END
  WHERE number = $1`;

/** Ends a version now. If it had not begun, the one before it goes on serving. */
export async function retire(
  desk: Desk,
  stored: StoredVersion,
  signature: Signature,
): Promise<void> {
  const { number, kind, name, version, hash, retirer } = stored;
  await desk.transaction.query(END, [number, new Date(desk.now)]);
  await lineUp(desk, stored);
  await desk.note(
    { event: 'retired', kind, name, version, hash, ...signature },
    { askedBy: retirer },
  );
}
