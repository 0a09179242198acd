/** `countersign/verify`: needs no network, database or Temporal, and runs in a browser. */
export { CountersignError, type ErrorCode } from '../contracts/errors.js';
export type { Header, Receipt } from '../contracts/schemas/receipt.js';
export { auditLog, type AuditOptions, type LogLine } from './audit/audit.js';
export type { Ledger } from './audit/ledger.js';
export type { LogCheck, LogCheckName, LogFailure, LogVerification } from './audit/report.js';
export type { Contents } from './checks/attachments.js';
export type { CheckStatus } from './checks/finding.js';
export type { ExpectedPermit } from './checks/permit.js';
export type { ExpectedRuntime } from './checks/runtime.js';
export { withhold } from './fields.js';
export { parseKeys, type KeySource, type PublicJwk } from './keys.js';
export { parseReceipt } from './parse.js';
export { verifyRelease, type Release, type ReleaseVerification } from './release.js';
export {
  verifyReceipt,
  type Check,
  type CheckName,
  type Verification,
  type VerifyOptions,
} from './verify.js';
export { disclose } from './view.js';
