import type { KnownBody } from '../../contracts/body.js';
import type { EpisodeResult } from '../../contracts/episode.js';
import { assert } from '../../contracts/errors.js';
import { LIMITS } from '../../contracts/limits.js';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import { withhold } from '../../receipts/fields.js';
import { readReceipt } from '../../store/log/read.js';
import type { Tenant } from '../../store/tenant.js';

const MAX_RETURNED_ERRORS = 20;

function sizeOf(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value));
}

/** Temporal refuses large payloads. A receipt with fields withheld still verifies, and Postgres has all. */
function fit(receipt: Receipt): Receipt {
  let excess = sizeOf(receipt) - LIMITS.returnedReceiptBytes;
  if (excess <= 0) {
    return receipt;
  }
  const largestFirst = Object.entries(receipt.body)
    .map(([name, value]) => ({ name, bytes: sizeOf(value) }))
    .sort((one, other) => other.bytes - one.bytes);
  const names: string[] = [];
  for (const { name, bytes } of largestFirst) {
    if (excess > 0) {
      names.push(name);
      excess -= bytes;
    }
  }
  return withhold(receipt, names);
}

export function wholeResultOf(receipt: Receipt): EpisodeResult {
  // An erasure may have taken any field but these.
  const body = receipt.body as unknown as KnownBody & Pick<EpisodeResult, 'outcome' | 'verdict'>;
  return {
    id: receipt.header.id,
    state: 'sealed',
    outcome: body.outcome,
    verdict: body.verdict,
    risk: body.risk,
    consequences: body.consequences,
    words: body.words,
    reasons: body.reasons ?? [],
    errors: body.errors?.slice(0, MAX_RETURNED_ERRORS) ?? [],
    expiresAt: body.expiresAt,
    receipt,
  };
}

/** The result as it travels through Temporal. */
export function resultOf(receipt: Receipt): EpisodeResult {
  return { ...wholeResultOf(receipt), receipt: fit(receipt) };
}

export async function storedResult(tenant: Tenant, id: string): Promise<EpisodeResult> {
  const receipt = await readReceipt(tenant, id);
  assert(receipt, 'a sealed episode has a receipt');
  return resultOf(receipt);
}
