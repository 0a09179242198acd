/** `countersign/client`: for backend code. It loads no worker or database code. */
export type {
  ApprovalRequest,
  EpisodeResult,
  EpisodeStatus,
  HandlerError,
  Outcome,
} from '../contracts/episode.js';
export { CountersignError, type ErrorCode } from '../contracts/errors.js';
export type { Verdict } from '../contracts/gate.js';
export type { VoteAnswer, VoteRefusal } from '../contracts/protocol.js';
export type { Reason, ReasonCode } from '../contracts/reasons.js';
export type { ResolutionAnswer } from '../contracts/resolution.js';
export type { DegradeStep } from '../contracts/scales.js';
export type { Receipt } from '../contracts/schemas/receipt.js';
export type { Report } from '../contracts/schemas/report.js';
export type { Actor, EpisodeRequest } from '../contracts/schemas/request.js';
export type { SignedSignal, VoteOptions } from './ballots.js';
export {
  connect,
  type ConnectOptions,
  type CountersignClient,
  type StartOptions,
} from './client.js';
export { createDataConverter } from './data-converter.js';
export type { EpisodeHandle } from './episode.js';
export type { ResolveOptions } from './resolve.js';
