import { CountersignError } from '../../contracts/errors.js';
import {
  MOVES,
  nameOf,
  type Move,
  type ReleaseStep,
  type VersionRef,
} from '../../contracts/lifecycle.js';
import type { Desk } from './desk.js';
import { release, retire, type Signature } from './release.js';
import { readVersion, type StoredVersion } from './versions.js';

/** Without these nothing is allowed. Retiring any other kind lifts a restriction, and so takes two. */
const RETIRED_BY_ONE = ['Decision', 'Grant'];

// A draft from a file or a request has no author, until whoever first submits it becomes that.
const SET_STAGE = `
  UPDATE countersign.documents SET stage = $2, submitter = $3, author = coalesce(author, $3)
  WHERE number = $1`;

type Signed = Signature & { by: string };

export async function setStage(
  desk: Desk,
  stored: StoredVersion,
  [stage, event]: [stage: string, event: ReleaseStep['event']],
  signature: Signature = {},
): Promise<void> {
  const { number, kind, name, version, hash } = stored;
  const submitter = stage === 'review' ? signature.by : stored.submitter;
  await desk.transaction.query(SET_STAGE, [number, stage, submitter]);
  await desk.note({ event, kind, name, version, hash, ...signature });
}

function refuseSamePerson(message: string): never {
  throw new CountersignError('SAME_PRINCIPAL', message);
}

async function approve(desk: Desk, stored: StoredVersion, signature: Signed): Promise<void> {
  if ([stored.author, stored.submitter].includes(signature.by)) {
    refuseSamePerson(
      `Whoever wrote or submitted ${nameOf(stored)} cannot approve it. Ask another checker.`,
    );
  }
  await release(desk, stored, signature);
}

async function askOrRetire(desk: Desk, stored: StoredVersion, signature: Signed): Promise<void> {
  const { number, kind, name, version, hash, retirer } = stored;
  if (retirer === signature.by) {
    refuseSamePerson(
      `You have asked to retire ${nameOf(stored)} already. Another checker must agree.`,
    );
  }
  if (retirer !== undefined || RETIRED_BY_ONE.includes(kind)) {
    return retire(desk, stored, signature);
  }
  await desk.transaction.query('UPDATE countersign.documents SET retirer = $2 WHERE number = $1', [
    number,
    signature.by,
  ]);
  await desk.note({ event: 'retirement_asked', kind, name, version, hash, ...signature });
}

const TAKE: Record<Move, (desk: Desk, stored: StoredVersion, signature: Signed) => Promise<void>> =
  {
    submit: (desk, stored, signature) => setStage(desk, stored, ['review', 'submitted'], signature),
    reject: (desk, stored, signature) =>
      setStage(desk, stored, ['rejected', 'rejected'], signature),
    return: (desk, stored, signature) => setStage(desk, stored, ['draft', 'returned'], signature),
    discard: (desk, stored, signature) =>
      setStage(desk, stored, ['discarded', 'discarded'], signature),
    approve,
    retire: askOrRetire,
  };

/** Takes one step with a version, and gives it as it then stands. */
export async function move(
  desk: Desk,
  step: Move,
  ref: VersionRef,
  signature: Signed,
): Promise<StoredVersion> {
  const { tenant, transaction } = desk;
  const stored = await readVersion(tenant, ref, transaction);
  const from: readonly string[] = MOVES[step];
  if (!from.includes(stored.state)) {
    const message = `Cannot ${step} ${nameOf(ref)}: its state is ${stored.state}, and must be ${from.join(' or ')}.`;
    throw new CountersignError('POLICY_STATE', message);
  }
  await TAKE[step](desk, stored, signature);
  return readVersion(tenant, ref, transaction);
}
