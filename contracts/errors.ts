const ERROR_CODES = [
  'CONFIG_INVALID',
  'POLICY_INVALID',
  'POLICY_NOT_FOUND',
  'POLICY_STATE',
  'VERSION_TAKEN',
  'SAME_PRINCIPAL',
  'HANDLER_MISSING',
  'REQUEST_INVALID',
  'REQUEST_TOO_LARGE',
  'REQUEST_TOO_DEEP',
  'KEY_CONFLICT',
  'TOKEN_INVALID',
  'NOT_AUTHENTICATED',
  'FORBIDDEN',
  'RATE_LIMITED',
  'QUOTA_EXCEEDED',
  'NOT_FOUND',
  'MEDIA_TYPE_UNSUPPORTED',
  'TENANT_UNKNOWN',
  'PRINCIPAL_EXISTS',
  'PRINCIPAL_NOT_FOUND',
  'EPISODE_NOT_FOUND',
  'EPISODE_NOT_SEALED',
  'EPISODE_SEALED',
  'EPISODE_FAULTED',
  'NOT_ALLOWED',
  'ACTION_MISMATCH',
  'RECEIPT_EXPIRED',
  'ALREADY_REDEEMED',
  'FROZEN',
  'FORM_TOKEN_REQUIRED',
  'FORM_PASSWORD_REQUIRED',
  'FORM_CLOSED',
  'FORM_UNUSABLE',
  'FORM_CHANGED',
  'APPEAL_STATE',
  'ERASED',
  'STATUS_INVALID',
  'VOTE_UNANSWERED',
  'FILE_INVALID',
  'KEY_INVALID',
  'KEY_NOT_FOUND',
  'KEY_EXISTS',
  'KEY_STATE',
  'DECRYPTION_FAILED',
  'SIGNER_UNAVAILABLE',
  'LEGAL_HOLD',
  'SUBJECT_BUSY',
  'LIMIT_REACHED',
  'RECEIPT_INVALID',
  'MASTER_KEY_INVALID',
  'HISTORY_KEY_MISSING',
  'SCHEMA_TOO_NEW',
  'STORE_UNAVAILABLE',
  'STORE_DAMAGED',
  'TEMPORAL_UNAVAILABLE',
  'PROVIDER_UNAVAILABLE',
  'SERVER_UNAVAILABLE',
  'NO_WORKER',
  'STACK_FAILED',
  'INTERNAL',
] as const;
export type ErrorCode = (typeof ERROR_CODES)[number];

/**
 * A fault: something kept Countersign from doing what was asked. An outcome, even a denial, is never
 * one. The message is written for a person and holds no secret.
 */
export class CountersignError extends Error {
  override readonly name = 'CountersignError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

export function keyConflict(episode: string): CountersignError {
  const message = `The key was first used for another request, in episode ${episode}. Use a new key.`;
  return new CountersignError('KEY_CONFLICT', message);
}

export function isErrorCode(value: unknown): value is ErrorCode {
  return ERROR_CODES.some((code) => code === value);
}

/**
 * Thrown by an action or a rollback to promise that it had no effect. Any other error leaves the
 * effect unknown.
 */
export class ActionRefused extends Error {
  override readonly name = 'ActionRefused';
}

/** The message of anything that was thrown. */
export function messageOf(thrown: unknown): string {
  try {
    if (thrown instanceof AggregateError && thrown.message === '') {
      return messageOf(thrown.errors[0]);
    }
    return thrown instanceof Error ? String(thrown.message) : String(thrown);
  } catch {
    return 'a value that cannot be printed was thrown';
  }
}

/** Marks a bug in Countersign itself. */
export function assert(condition: unknown, invariant: string): asserts condition {
  if (!condition) {
    throw new Error(`Invariant broken: ${invariant}`);
  }
}
