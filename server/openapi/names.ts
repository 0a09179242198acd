import type { z } from 'zod';
import { actionSchema, planSchema } from '../../contracts/schemas/plan.js';
import { headerSchema, receiptSchema } from '../../contracts/schemas/receipt.js';
import {
  actorSchema,
  evaluationRequestSchema,
  requestSchema,
} from '../../contracts/schemas/request.js';
import { problemSchema } from '../../contracts/schemas/replies/problem.js';
import * as episodes from '../../contracts/schemas/replies/episodes.js';
import * as operations from '../../contracts/schemas/replies/operations.js';
import * as policies from '../../contracts/schemas/replies/policies.js';

/** The schemas that generated clients get as types of their own. */
export const NAMED_SCHEMAS: Record<string, z.ZodType> = {
  Action: actionSchema,
  Actor: actorSchema,
  Approval: episodes.approvalSchema,
  ApprovalTerms: episodes.termsSchema,
  Claim: policies.claimSchema,
  Episode: episodes.episodeSchema,
  EpisodeRequest: requestSchema,
  EpisodeSummary: episodes.summarySchema,
  Evaluation: episodes.evaluationSchema,
  EvaluationRequest: evaluationRequestSchema,
  Explanation: episodes.explanationSchema,
  HandlerError: episodes.handlerErrorSchema,
  Plan: planSchema,
  PolicyStep: policies.stepSchema,
  PolicyVersion: policies.versionSchema,
  Principal: operations.principalSchema,
  Problem: problemSchema,
  Reason: episodes.reasonSchema,
  Receipt: receiptSchema,
  ReceiptHeader: headerSchema,
  Trace: episodes.traceSchema,
};
