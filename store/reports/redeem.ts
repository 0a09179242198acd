import { assert, CountersignError, type ErrorCode } from '../../contracts/errors.js';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import type { Redemption } from '../../contracts/schemas/report.js';
import { canonicalJson } from '../../receipts/canonical.js';
import { positionsOf } from '../../receipts/checks/permit.js';
import type { Transaction } from '../database.js';
import { followUp } from '../episodes/follow-up.js';
import { derivedEntryId, newEntryId } from '../log/draft.js';
import { readReceipt } from '../log/read.js';
import type { Tenant } from '../tenant.js';
import { checkSealed, readReported, type Reported } from './reported.js';

function refuse(applies: boolean, code: ErrorCode, message: string): void {
  if (applies) {
    throw new CountersignError(code, message);
  }
}

/** As with a claim, a freeze either waits for this transaction or is seen by it. */
async function isFrozen(
  transaction: Transaction,
  tenant: Tenant,
  decision: string,
): Promise<boolean> {
  await transaction.query('SELECT FROM countersign.tenants WHERE name = $1 FOR SHARE', [
    tenant.name,
  ]);
  const freezes = await transaction.query(
    `SELECT FROM countersign.standing_degrades
     WHERE tenant = $1 AND decision IN ('', $2) AND step = 'abstain'`,
    [tenant.name, decision],
  );
  return freezes.length > 0;
}

function freePosition({ body, marks, now }: Reported, { action }: Redemption): number {
  const { outcome, plan, expiresAt = '' } = body;
  refuse(outcome !== 'allowed', 'NOT_ALLOWED', `The episode ended as ${outcome}, not as allowed.`);
  const isExpired = !(now <= Date.parse(expiresAt));
  const expiry = `The receipt expired at ${expiresAt}.`;
  // A plan is erased only once it has expired.
  refuse(plan === undefined && isExpired, 'RECEIPT_EXPIRED', expiry);
  const candidates = positionsOf(plan, action);
  refuse(
    candidates.length === 0,
    'ACTION_MISMATCH',
    'The receipt does not allow exactly this action.',
  );
  // An action that was reported as done is spent too, whether or not it was redeemed first.
  const position = candidates.find((each) => !marks.some((mark) => mark.position === each)) ?? -1;
  refuse(position < 0, 'ALREADY_REDEEMED', 'This action has been redeemed or executed already.');
  refuse(isExpired, 'RECEIPT_EXPIRED', expiry);
  return position;
}

/** Spends the right to one action of an `allowed` episode. Anything but a receipt means: do not act. */
export async function redeem(
  tenant: Tenant,
  by: string,
  redemption: Redemption,
): Promise<{ repeated: boolean; receipt: Receipt }> {
  const { episode, action, key } = redemption;
  const kind = 'redemption';
  await checkSealed(tenant, episode);
  const id =
    key === undefined
      ? newEntryId(kind)
      : derivedEntryId(kind, tenant.keyedHash(kind, [episode, by, key]));
  const appended = await followUp(tenant, { episode, id }, async (transaction) => {
    const reported = await readReported(transaction, tenant, episode);
    const { decision } = reported;
    const position = freePosition(reported, redemption);
    refuse(await isFrozen(transaction, tenant, decision), 'FROZEN', 'The decision is frozen.');
    return { kind, body: { episode, decision, by, position, report: { action, key } } };
  });
  const receipt = appended ?? (await readReceipt(tenant, id));
  assert(receipt, 'a redemption is appended unless its entry exists');
  refuse(
    canonicalJson(receipt.body.report ?? { action, key }) !== canonicalJson({ action, key }),
    'KEY_CONFLICT',
    'The key was first used to redeem another action. Use a new key.',
  );
  return { repeated: appended === undefined, receipt };
}
