import { STATUS_CODES } from 'node:http';
import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import { CountersignError, messageOf, type ErrorCode } from '../../contracts/errors.js';
import type { VoteRefusal } from '../../contracts/protocol.js';
import type { FieldFault, Problem } from '../../contracts/schemas/replies/problem.js';

type Code = ErrorCode | VoteRefusal;

const STATUSES: [status: number, codes: Code[]][] = [
  [400, ['REQUEST_INVALID', 'REQUEST_TOO_DEEP', 'FILE_INVALID', 'KEY_INVALID', 'POLICY_INVALID']],
  [400, ['MALFORMED', 'PHRASE_REQUIRED', 'REASON_REQUIRED']],
  [400, ['RECEIPT_INVALID', 'DECRYPTION_FAILED']],
  [401, ['NOT_AUTHENTICATED', 'TOKEN_INVALID', 'FORM_TOKEN_REQUIRED', 'FORM_PASSWORD_REQUIRED']],
  [403, ['FORBIDDEN', 'ROLE_NOT_ASKED', 'SELF_APPROVAL', 'UNSIGNED', 'BAD_SIGNATURE']],
  [403, ['UNKNOWN_VOTER', 'VOTER_REVOKED', 'VOTER_EXPIRED', 'SAME_PRINCIPAL']],
  [404, ['NOT_FOUND', 'EPISODE_NOT_FOUND', 'PRINCIPAL_NOT_FOUND', 'POLICY_NOT_FOUND']],
  [404, ['KEY_NOT_FOUND']],
  [409, ['KEY_CONFLICT', 'PRINCIPAL_EXISTS', 'EPISODE_SEALED', 'EPISODE_NOT_SEALED']],
  [409, ['WRONG_DIGEST', 'ALREADY_VOTED', 'TOO_LATE', 'TOO_SOON']],
  [409, ['BYPASS_NOT_OFFERED', 'NOT_UNRESOLVED', 'POLICY_STATE', 'VERSION_TAKEN']],
  [409, ['KEY_EXISTS', 'KEY_STATE', 'LEGAL_HOLD', 'SUBJECT_BUSY', 'LIMIT_REACHED']],
  [409, ['NOT_ALLOWED', 'ACTION_MISMATCH', 'RECEIPT_EXPIRED', 'ALREADY_REDEEMED', 'FROZEN']],
  [409, ['FORM_CLOSED', 'FORM_UNUSABLE', 'FORM_CHANGED', 'APPEAL_STATE']],
  [410, ['ERASED']],
  [413, ['REQUEST_TOO_LARGE']],
  [415, ['MEDIA_TYPE_UNSUPPORTED']],
  [429, ['RATE_LIMITED', 'QUOTA_EXCEEDED', 'TOO_MANY_SIGNALS']],
  [503, ['STORE_UNAVAILABLE', 'TEMPORAL_UNAVAILABLE', 'PROVIDER_UNAVAILABLE']],
  [503, ['SERVER_UNAVAILABLE', 'SIGNER_UNAVAILABLE', 'HISTORY_KEY_MISSING']],
  [503, ['NO_WORKER', 'TENANT_UNKNOWN', 'VOTE_UNANSWERED']],
];

/** In place of messages that name the deployment's own hosts. The log has those. */
const PUBLIC_DETAILS: Partial<Record<Code, string>> = {
  STORE_UNAVAILABLE: 'Postgres is not available. The same request can safely be sent again.',
  SIGNER_UNAVAILABLE:
    "The signer of the log failed, so nothing was changed. The server's log says how.",
  TEMPORAL_UNAVAILABLE: 'Temporal is not available. The same request can safely be sent again.',
};

const RETRY_AFTER_SECONDS = 2;

export const PROBLEM_TYPE = 'application/problem+json';

/** A refusal that only HTTP has a form for: of a vote, of some fields, or with a time to come back. */
export class HttpProblem extends Error {
  readonly code: Code;
  readonly retryAfterSeconds?: number;
  readonly errors?: FieldFault[];

  constructor(
    code: Code,
    detail: string,
    more: Pick<HttpProblem, 'retryAfterSeconds' | 'errors'> = {},
  ) {
    super(detail);
    this.code = code;
    this.retryAfterSeconds = more.retryAfterSeconds;
    this.errors = more.errors;
  }
}

function explainFault(error: unknown, request: FastifyRequest): { code: Code; message: string } {
  if (error instanceof CountersignError || error instanceof HttpProblem) {
    return error;
  }
  const { code, statusCode = 500 } = (error ?? {}) as Partial<FastifyError>;
  if (code === 'FST_ERR_CTP_BODY_TOO_LARGE') {
    const kib = request.routeOptions.bodyLimit / 1024;
    const limit = kib < 1024 ? `${kib} KiB` : `${kib / 1024} MiB`;
    return { code: 'REQUEST_TOO_LARGE', message: `The body is larger than ${limit}.` };
  }
  if (statusCode === 415) {
    const message = 'Send the body as JSON, with "Content-Type: application/json".';
    return { code: 'MEDIA_TYPE_UNSUPPORTED', message };
  }
  return statusCode < 500
    ? { code: statusCode === 404 ? 'NOT_FOUND' : 'REQUEST_INVALID', message: messageOf(error) }
    : { code: 'INTERNAL', message: messageOf(error) };
}

/** What a caller is told of an error. A fault of the server's own is logged as well. */
export function problemOf(error: unknown, request: FastifyRequest): Problem {
  const { code, message } = explainFault(error, request);
  const [status = 500] = STATUSES.find(([, codes]) => codes.includes(code)) ?? [];
  if (status >= 500) {
    // The message and the members of a driver's error can quote the data that it was given.
    const frames =
      error instanceof Error ? error.stack?.match(/^ +at .*/gm)?.slice(0, 8) : undefined;
    const cause =
      code === 'INTERNAL' ? { kind: (error as FastifyError)?.code, frames } : { message };
    request.log[status === 500 ? 'error' : 'warn']({ code, ...cause }, 'A request failed');
  }
  const unexpected = 'The server failed. Its log has the cause, under this request id.';
  const told = error instanceof HttpProblem ? message : (PUBLIC_DETAILS[code] ?? message);
  const detail = status === 500 ? unexpected : told;
  const title = STATUS_CODES[status] ?? 'Error';
  const errors = error instanceof HttpProblem ? error.errors : undefined;
  return { type: 'about:blank', title, status, code, detail, errors, requestId: request.id };
}

export function sendProblem(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const problem = problemOf(error, request);
  if (problem.status === 401) {
    reply.header('www-authenticate', 'Bearer');
  }
  if (problem.status === 429 || problem.status === 503) {
    const asked = error instanceof HttpProblem ? error.retryAfterSeconds : undefined;
    reply.header('retry-after', asked ?? RETRY_AFTER_SECONDS);
  }
  reply.removeHeader('content-disposition');
  void reply.code(problem.status).type(PROBLEM_TYPE).send(JSON.stringify(problem));
}
