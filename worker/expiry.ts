import type { Logger } from 'pino';
import { messageOf } from '../contracts/errors.js';
import { rotateIfOverdue } from '../store/keys/lifecycle.js';
import { listOverdue } from '../store/keys/rows.js';
import { eraseExpired, listRetentions } from '../store/privacy/erase.js';
import { pruneSnapshots } from '../store/snapshots.js';
import type { Tenant } from '../store/tenant.js';
import { pruneToolCalls } from '../store/tool-calls.js';

/** Of one decision in one pass, so that a backlog does not keep the sweep from its other work. */
const MAX_BATCHES = 25;

/** What falls due with time: old snapshots and tool results, data past its retention, and keys past their age. */
export async function expireWhatIsDue(
  tenant: Tenant,
  log: Logger,
  signal: AbortSignal,
): Promise<void> {
  const warn =
    (details: object, message: string) =>
    (error: unknown): void =>
      log.warn({ tenant: tenant.name, ...details, error: messageOf(error) }, message);

  await pruneSnapshots(tenant.database);
  await pruneToolCalls(tenant);
  for (const name of await listOverdue(tenant.database, tenant.name)) {
    signal.throwIfAborted();
    await rotateIfOverdue(tenant, name).catch(warn({ key: name }, 'A key is past its age'));
  }
  for (const { decision, retentionMs } of await listRetentions(tenant)) {
    for (let batch = 0; batch < MAX_BATCHES && !signal.aborted; batch++) {
      const erased = await eraseExpired(tenant, decision, retentionMs).catch(
        warn({ decision }, 'Data is past its retention'),
      );
      if (!erased?.episodes) {
        break;
      }
    }
  }
}
