import { WENT_AHEAD } from '../../contracts/episode.js';
import { ownMember, type JsonObject } from '../../contracts/json.js';
import type { WrittenEvidence } from '../../contracts/schemas/requirements.js';
import { forType } from '../actions.js';
import { lacking, type Finding, type Inquiry } from './inquiry.js';

const SHA256 = /^([0-9a-f]{64}|[0-9A-F]{64}|[A-Za-z0-9+/]{43}=)$/;

export function findConfidenceFault(
  { question: { confidence } }: Inquiry,
  least: number,
): Finding[] {
  if (confidence === undefined) {
    return [lacking('confidence', 'The request must state its confidence.')];
  }
  const message = `The confidence is ${confidence}, and ${least} is needed to go ahead without a person.`;
  const detail = { confidence, least };
  return confidence < least
    ? [{ result: 'review', code: 'CONFIDENCE_BELOW_THRESHOLD', message, detail }]
    : [];
}

/** Completes a sentence about the evidence. */
function findReceiptFault(
  { question }: Inquiry,
  wanted: WrittenEvidence,
  { receipt: id }: JsonObject,
): string | undefined {
  const { decision, outcomes = WENT_AHEAD, sameSubject } = wanted;
  const found = typeof id === 'string' ? ownMember(question.facts.receipts, id) : undefined;
  const fits =
    found &&
    (decision ?? found.decision) === found.decision &&
    outcomes.includes(found.outcome) &&
    (!sameSubject || found.sameSubject);
  // One answer for every fault, so that a caller learns nothing of an episode that is not theirs.
  const kind = `${decision ? ` of "${decision}"` : ''}${sameSubject ? ' with the same subject' : ''}`;
  return fits
    ? undefined
    : `must have as its "receipt" the id of an episode${kind} that ended ${outcomes.join(' or ')}`;
}

function findEvidenceFault(
  inquiry: Inquiry,
  wanted: WrittenEvidence,
  given: JsonObject,
): string | undefined {
  switch (wanted.type) {
    case 'data':
      return (given.data ?? '') === '' ? 'must have "data"' : undefined;
    case 'document':
      return typeof given.sha256 === 'string' && SHA256.test(given.sha256)
        ? undefined
        : 'must have the "sha256" of a document, in hex or base64';
    case 'receipt':
      return findReceiptFault(inquiry, wanted, given);
  }
}

function checkEvidence(inquiry: Inquiry, wanted: WrittenEvidence): Finding[] {
  const { name: about, recommended } = wanted;
  const given = inquiry.question.evidence?.filter(({ name }) => name === about) ?? [];
  const faults = given.flatMap((each) => findEvidenceFault(inquiry, wanted, each) ?? []);
  const [fault] = given.length === 0 ? ['is missing'] : faults;
  if (fault === undefined) {
    return [];
  }
  const common = {
    about,
    message: `The ${recommended ? 'recommended ' : ''}evidence "${about}" ${fault}.`,
  };
  return recommended
    ? [{ result: 'warn', code: 'EVIDENCE_RECOMMENDED', ...common }]
    : [
        {
          result: 'clarify',
          code: given.length === 0 ? 'EVIDENCE_MISSING' : 'EVIDENCE_INVALID',
          ...common,
        },
      ];
}

function checkIdentity(inquiry: Inquiry): void {
  const { policy, question, shelf } = inquiry;
  const { principal } = question.facts;
  const { signed, authenticatedActor } = policy.requires;
  if (signed) {
    const message = 'The request must be signed by a principal.';
    inquiry.note(
      'requires.signed',
      ...(principal
        ? []
        : [{ result: 'deny', code: 'SIGNATURE_REQUIRED', message, firm: true } as const]),
    );
  }
  const actor = question.actor?.id;
  const speakers = actor === undefined ? undefined : shelf.agent(actor)?.principals;
  if (authenticatedActor || speakers) {
    const isVouchedFor = principal !== undefined && (speakers ?? [actor]).includes(principal);
    const message =
      'The request is not signed by its actor, or by a principal that may speak for it.';
    const finding = {
      result: 'deny',
      code: 'ACTOR_NOT_AUTHENTICATED',
      message,
      firm: true,
    } as const;
    inquiry.note('requires.authenticatedActor', ...(isVouchedFor ? [] : [finding]));
  }
}

function checkReversibility(inquiry: Inquiry): void {
  const { actions, onIrreversible: result } = inquiry.policy;
  inquiry.actions.forEach(({ type }, position) => {
    if (forType(actions, type)?.reversibility === 'irreversible') {
      const message = `The action ${JSON.stringify(type)} cannot be undone.`;
      inquiry.note(
        'reversibility',
        ...(result === 'allow'
          ? []
          : [{ result, code: 'IRREVERSIBLE', message, position, about: type } as const]),
      );
    }
  });
}

/** What a decision asks of every request, whatever its rules say. */
export function checkRequirements(inquiry: Inquiry): void {
  const { subject, confidence, evidence = [] } = inquiry.policy.requires;
  checkIdentity(inquiry);
  if (subject) {
    const finding = {
      result: 'clarify',
      code: 'SUBJECT_REQUIRED',
      message: 'The request must name its subject.',
    } as const;
    inquiry.note('requires.subject', ...(inquiry.question.subject?.trim() ? [] : [finding]));
  }
  if (confidence !== undefined) {
    inquiry.note('requires.confidence', ...findConfidenceFault(inquiry, confidence));
  }
  for (const wanted of evidence) {
    inquiry.note(`evidence ${wanted.name}`, ...checkEvidence(inquiry, wanted));
  }
  checkReversibility(inquiry);
}
