import { auditLogWith, type AuditOptions, type LogLine } from '../../receipts/audit/audit.js';
import type { LogVerification } from '../../receipts/audit/report.js';
import { nativeForBulk } from '../../receipts/native.js';
import { Progress } from '../terminal/progress.js';
import { SpillingLedger } from './spilling-ledger.js';

/** Audits an export in flat memory, and shows how far it has come. */
export async function verifyLog(
  lines: AsyncIterable<LogLine>,
  options: Omit<AuditOptions, 'openLedger'>,
): Promise<LogVerification> {
  const progress = new Progress('lines');
  async function* counted(): AsyncGenerator<LogLine> {
    for await (const line of lines) {
      progress.advance();
      yield line;
    }
  }

  const ledgers: SpillingLedger[] = [];
  function openLedger(): SpillingLedger {
    const ledger = new SpillingLedger();
    ledgers.push(ledger);
    return ledger;
  }

  try {
    return await auditLogWith(nativeForBulk(), counted(), { ...options, openLedger });
  } finally {
    progress.clear();
    ledgers.forEach((ledger) => ledger.close());
  }
}
