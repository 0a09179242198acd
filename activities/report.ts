import { parseOrRefuse } from '../contracts/schemas/fields.js';
import type { Receipt } from '../contracts/schemas/receipt.js';
import { parseReport, reportCallSchema } from '../contracts/schemas/report.js';
import { native } from '../receipts/native.js';
import { isRequestSigned, requestHashOf } from '../receipts/requests.js';
import { findPrincipals } from '../store/principals.js';
import { appendReport } from '../store/reports/append.js';
import { refuseSignature } from './refuse-signature.js';
import { tenantOf, type Services } from './services.js';

/** Appends a report from backend code. Its entry names a principal only if one signed it. */
export async function report(services: Services, value: unknown): Promise<Receipt> {
  const { episode, signed, ...call } = parseOrRefuse(reportCallSchema, value, 'The call');
  const tenant = tenantOf(services, call.tenant);
  const parsed = parseReport(call.report);
  const hash = requestHashOf(native, call.report);
  const isSigned = signed && isRequestSigned(native, signed, episode, hash, 'report');
  const [principal] = isSigned ? await findPrincipals(tenant, [signed.publicKey]) : [];
  if (signed && principal?.state !== 'active') {
    throw await refuseSignature(tenant, 'report', principal?.id);
  }
  return appendReport(tenant, { episode, by: principal?.id ?? null }, parsed);
}
