import { randomUUID } from 'node:crypto';
import { CountersignError } from '../../contracts/errors.js';
import { isOpen, OVERTURNING, type AppealState } from '../../contracts/appeal.js';
import type { NewAppeal } from '../../contracts/schemas/appeal.js';
import type { Appeal } from '../../contracts/schemas/replies/appeals.js';
import { canonicalJson } from '../../receipts/canonical.js';
import type { Transaction } from '../database.js';
import { followUp } from '../episodes/follow-up.js';
import { derivedEntryId } from '../log/draft.js';
import { readEntry } from '../log/read.js';
import { checkSealed } from '../reports/reported.js';
import type { Tenant } from '../tenant.js';
import { readAppeal } from './read.js';

const MAX_PER_EPISODE = 10;

/** One at a time, and none once the outcome is overturned, so that an episode has at most one remedy. */
async function checkAppealable(
  transaction: Transaction,
  tenant: Tenant,
  episode: string,
): Promise<void> {
  const earlier = await transaction.query<{ state: AppealState }>(
    'SELECT state FROM countersign.appeals WHERE tenant = $1 AND episode_id = $2',
    [tenant.name, episode],
  );
  const standing = earlier.find(({ state }) => isOpen(state) || OVERTURNING.includes(state));
  if (standing) {
    throw new CountersignError(
      'APPEAL_STATE',
      `The episode has an appeal already, which is ${standing.state}.`,
    );
  }
  if (earlier.length >= MAX_PER_EPISODE) {
    throw new CountersignError(
      'LIMIT_REACHED',
      `An episode takes at most ${MAX_PER_EPISODE} appeals.`,
    );
  }
}

/** The appeal's id is that of its first entry. Of the episode, the appellant gives nothing but the id. */
export async function submitAppeal(
  tenant: Tenant,
  { episode, reason, onBehalfOf, key = randomUUID(), by }: NewAppeal & { by: string },
): Promise<Appeal> {
  await checkSealed(tenant, episode);
  const id = derivedEntryId('appeal', tenant.keyedHash('appeal', [episode, by, key]));
  const content = { reasons: [reason], ...(onBehalfOf && { onBehalfOf }) };
  await followUp(tenant, { episode, id }, async (transaction) => {
    await checkAppealable(transaction, tenant, episode);
    const [row] = await transaction.query<{ decision: string }>(
      `INSERT INTO countersign.appeals (tenant, id, episode_id, decision, state, appellant)
       SELECT $1, $2, id, decision, 'submitted', $4 FROM countersign.episodes WHERE tenant = $1 AND id = $3
       RETURNING decision`,
      [tenant.name, id, episode, by],
    );
    return {
      kind: 'appeal',
      body: { appeal: id, event: 'submitted', episode, ...row, by, content },
    };
  });
  const stored = (await readEntry(tenant, id))?.body.content ?? content;
  if (canonicalJson(stored) !== canonicalJson(content)) {
    throw new CountersignError(
      'KEY_CONFLICT',
      `The key was first used for another appeal, ${id}. Use a new key.`,
    );
  }
  return readAppeal(tenant, id);
}
