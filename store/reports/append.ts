import { assert, CountersignError } from '../../contracts/errors.js';
import { LIMITS } from '../../contracts/limits.js';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import type { ParsedReport } from '../../contracts/schemas/report.js';
import { canonicalJson } from '../../receipts/canonical.js';
import { insertDrift } from '../drift.js';
import { followUp } from '../episodes/follow-up.js';
import { derivedEntryId } from '../log/draft.js';
import { readReceipt } from '../log/read.js';
import type { Tenant } from '../tenant.js';
import { judgeExecution } from './judge.js';
import { checkSealed, readReported, type Reported } from './reported.js';

function checkRoom({ later }: Reported, kind: string): void {
  const alike = later.filter((entry) => entry.kind === kind);
  const bytes = alike.reduce((sum, entry) => sum + entry.bytes, 0);
  if (alike.length >= LIMITS.reports || bytes >= LIMITS.reportsBytes) {
    const message = `An episode takes at most ${LIMITS.reports} reports of a kind, or ${LIMITS.reportsBytes / 2 ** 20} MiB of them.`;
    throw new CountersignError('LIMIT_REACHED', message);
  }
}

/** Appends a caller's report to its episode's chain, or gives the entry that its key already has. */
export async function appendReport(
  tenant: Tenant,
  { episode, by }: { episode: string; by: string | null },
  report: ParsedReport,
): Promise<Receipt> {
  const { kind } = report;
  await checkSealed(tenant, episode);
  const id = derivedEntryId(kind, tenant.keyedHash('report', [episode, kind, report.key]));
  const appended = await followUp(tenant, { episode, id }, async (transaction) => {
    const reported = await readReported(transaction, tenant, episode);
    const { decision } = reported;
    checkRoom(reported, kind);
    const body = { episode, decision, by, report };
    if (kind !== 'execution') {
      return { kind, body: { ...body, result: report.result } };
    }
    const judged = judgeExecution(reported, report, reported);
    const events = judged.drift.map((drift) => ({ ...drift, episode, decision }));
    await insertDrift(transaction, tenant.name, events);
    return { kind, body: { ...body, ...judged } };
  });
  const receipt = appended ?? (await readReceipt(tenant, id));
  assert(receipt, 'a report is appended unless its entry exists');
  // Once the first report is erased, there is nothing left to compare with.
  if (canonicalJson(receipt.body.report ?? report) !== canonicalJson(report)) {
    const message = `The key was first used for another report, in entry ${id}. Use a new key.`;
    throw new CountersignError('KEY_CONFLICT', message);
  }
  return receipt;
}
