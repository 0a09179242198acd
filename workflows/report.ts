import { checkRequestBounds } from '../contracts/request-bounds.js';
import type { Receipt } from '../contracts/schemas/receipt.js';
import { reception, refusalOf } from './proxies.js';

/** Carries a caller's report to the log, since a client reaches nothing but Temporal. */
export async function report(call: { report?: unknown } | undefined): Promise<Receipt> {
  try {
    checkRequestBounds(call?.report ?? null);
    return await reception().report(call);
  } catch (error) {
    throw refusalOf(error);
  }
}
