import { isOpen, NEXT_STATES, OVERTURNING, partsIn } from '../../contracts/appeal.js';
import { CountersignError } from '../../contracts/errors.js';
import type { AppealStep } from '../../contracts/schemas/appeal.js';
import type { Appeal } from '../../contracts/schemas/replies/appeals.js';
import { followUp } from '../episodes/follow-up.js';
import { derivedEntryId, newEntryId } from '../log/draft.js';
import { readEntries, readFollowUps } from '../log/read.js';
import type { Tenant } from '../tenant.js';
import { readAppeal } from './read.js';

async function checkImpartial(
  tenant: Tenant,
  { episode, appellant }: Appeal,
  by: string,
): Promise<void> {
  const entries = [
    ...(await readEntries(tenant, [episode])),
    ...(await readFollowUps(tenant, episode)),
  ];
  const [part] = partsIn(
    appellant,
    entries.map(({ body }) => body),
    by,
  );
  if (part) {
    throw new CountersignError(
      'SAME_PRINCIPAL',
      `"${by}" ${part}, so someone else must handle the appeal.`,
    );
  }
}

export async function advanceAppeal(
  tenant: Tenant,
  id: string,
  { state, code, reasons, by }: AppealStep & { by: string },
): Promise<Appeal> {
  const appeal = await readAppeal(tenant, id);
  const { episode, decision } = appeal;
  await checkImpartial(tenant, appeal, by);
  await followUp(tenant, { episode, id: newEntryId('appeal') }, async (transaction) => {
    const { state: before } = await readAppeal(tenant, id, transaction);
    const next = NEXT_STATES[before];
    if (!next?.includes(state)) {
      const choices = next ? `From there it can become ${next.join(' or ')}.` : 'That is final.';
      throw new CountersignError('APPEAL_STATE', `The appeal is ${before}. ${choices}`);
    }
    await transaction.query(
      `UPDATE countersign.appeals
       SET state = $3, reviewer = $4, code = $5, closed_at = CASE WHEN NOT $6 THEN clock_timestamp() END
       WHERE tenant = $1 AND id = $2`,
      [tenant.name, id, state, by, code, isOpen(state)],
    );
    const content = reasons.length > 0 ? { reasons } : undefined;
    return {
      kind: 'appeal',
      body: { appeal: id, event: state, episode, decision, by, code, content },
    };
  });
  return readAppeal(tenant, id);
}

export function checkOverturned({ state }: Appeal): void {
  if (!OVERTURNING.includes(state)) {
    const message = `The appeal is ${state}. Only one that is reversed or modified leads to a remedy.`;
    throw new CountersignError('APPEAL_STATE', message);
  }
}

/** Ties an appeal to its one remedy. It comes before that episode's start, so that no second can begin. */
export async function recordRemedy(
  tenant: Tenant,
  { id, episode, decision }: Appeal,
  { remedy, by }: { remedy: string; by: string },
): Promise<void> {
  await followUp(
    tenant,
    { episode, id: derivedEntryId('appeal', [id, 'remedy']) },
    async (transaction) => {
      const sql = 'UPDATE countersign.appeals SET remedy = $3 WHERE tenant = $1 AND id = $2';
      await transaction.query(sql, [tenant.name, id, remedy]);
      return {
        kind: 'appeal',
        body: { appeal: id, event: 'remedy', episode, decision, by, remedy },
      };
    },
  );
  const recorded = (await readAppeal(tenant, id)).remedy;
  if (recorded !== remedy) {
    throw new CountersignError(
      'APPEAL_STATE',
      `The appeal has had its remedy, in episode ${recorded}.`,
    );
  }
}
