/** What the author of a configuration uses. Both `countersign` and `countersign/worker` export it. */
export type { Attach, Attachment, AttachmentRef } from './attachments.js';
export type { VerifierFinding } from './claim.js';
export { ActionRefused, CountersignError, type ErrorCode } from './errors.js';
export type { CloudEvent, EventType, Receiver } from './events.js';
export {
  defineConfig,
  defineDecision,
  inputType,
  observed,
  type ActionCall,
  type ActionHandler,
  type Call,
  type Config,
  type Decision,
  type Fetcher,
  type PlanCall,
  type Planner,
  type RollbackCall,
  type Verifier,
  type VerifyCall,
} from './handlers.js';
export type { Action, Plan } from './schemas/plan.js';
