import { timingSafeEqual } from 'node:crypto';
import { CountersignError } from '../../contracts/errors.js';
import { ownMember } from '../../contracts/json.js';
import type { Submission, SubmissionResult } from '../../contracts/schemas/form.js';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import type { FieldFault } from '../../contracts/schemas/replies/problem.js';
import { parseRequest, type EpisodeRequest } from '../../contracts/schemas/request.js';
import { checkInput } from '../../policies/input.js';
import { disclose } from '../../receipts/view.js';
import type { Status } from '../episodes/status.js';
import { HttpProblem } from '../http/problems.js';
import type { Submitter } from './door.js';
import type { Terms } from './terms.js';

/** What a submitter sent, and how it ended. The context, and all that was made from it, stay withheld. */
const OWN_FIELDS = [
  ...['decision', 'policy', 'runtime', 'principal', 'actor', 'input', 'request'],
  ...['verdict', 'outcome', 'expiresAt'],
];

/** Their messages are the policy's own words, or are about what was sent. Others can quote a fact. */
const TOLD_CODES = /^(RULE_DENIED|APPROVAL_(DENIED|EXPIRED)|(INPUT|EVIDENCE)_(MISSING|INVALID))$/;

const SLOT_MEMBERS = { document: 'sha256', data: 'data', receipt: 'receipt' };

function findFaults({ policy, slots }: Terms, { input, evidence = [] }: Submission): FieldFault[] {
  const ofInput = (checkInput(policy, input)?.reasons ?? []).map(({ about, message }) => ({
    field: about === undefined ? 'input' : `input.${about}`,
    message,
  }));
  const unasked = evidence.filter(
    (item) => !slots.some(({ name, type }) => name === item.name && SLOT_MEMBERS[type] in item),
  );
  const missing = slots.filter(
    ({ name, required }) => required && !evidence.some((item) => item.name === name),
  );
  const fault = (name: string, predicate: string): FieldFault => ({
    field: `evidence.${name}`,
    message: `The evidence ${JSON.stringify(name)} ${predicate}.`,
  });
  return [
    ...ofInput,
    ...unasked.map(({ name }) => fault(name, 'is not asked for, or not of this type')),
    ...missing.map(({ name }) => fault(name, 'is required')),
  ];
}

/** A slip is refused here, so that it uses up no token and leaves no entry. */
export function checkSubmission(terms: Terms, submission: Submission): void {
  const errors = findFaults(terms, submission);
  if (errors.length > 0) {
    const detail = errors.map(({ message }) => message).join(' ');
    throw new HttpProblem('REQUEST_INVALID', detail, { errors });
  }
}

export function requestOf(
  { form, caller, actor }: Submitter,
  submission: Submission,
): EpisodeRequest {
  const { decision, version, subjectField } = form.settings;
  const { key, input, evidence } = submission;
  const named = subjectField === null ? undefined : ownMember(input, subjectField);
  const subject = typeof named === 'string' || typeof named === 'number' ? String(named) : '';
  return parseRequest({
    decision,
    // One submitter's key can never meet another's, or one that a backend uses.
    key: `${form.id}/${caller.scope.tenant.keyedHash('form key', [actor.id, key])}`,
    input,
    actor,
    metadata: { form: form.id },
    ...(evidence?.length && { evidence }),
    ...(subject && { subject }),
    ...(version !== null && { policyVersion: version }),
  });
}

function ticketFor({ form, caller, actor }: Submitter, episode: string): string {
  const proof = caller.scope.tenant.keyedHash('form ticket', [form.id, actor.id, episode]);
  return `${episode}.${Buffer.from(proof, 'base64').toString('base64url')}`;
}

export function noSuchSubmission(): CountersignError {
  return new CountersignError('NOT_FOUND', 'There is no such submission, or it is not yours.');
}

export function episodeOf(submitter: Submitter, ticket: string): string {
  const [episode = ''] = ticket.split('.');
  const [given, right] = [Buffer.from(ticket), Buffer.from(ticketFor(submitter, episode))];
  if (given.length !== right.length || !timingSafeEqual(given, right)) {
    throw noSuchSubmission();
  }
  return episode;
}

export function resultOf(submitter: Submitter, status: Status): SubmissionResult {
  const { id, state } = status;
  const { outcome, reasons = [] } = status.state === 'sealed' ? status : {};
  return {
    ticket: ticketFor(submitter, id),
    title: submitter.form.settings.title,
    ...{ id, state, outcome },
    reasons: reasons
      .filter(({ code }) => TOLD_CODES.test(code))
      .map(({ code, message }) => ({ code, message })),
  };
}

export function ownView(receipt: Receipt): Receipt {
  return disclose(
    receipt,
    OWN_FIELDS.filter((name) => Object.hasOwn(receipt.body, name)),
  );
}
