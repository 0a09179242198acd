import type { EpisodeBody } from '../../contracts/body.js';
import { CountersignError } from '../../contracts/errors.js';
import type { GateAnswer } from '../../contracts/gate.js';
import { ownMember, type JsonObject } from '../../contracts/json.js';
import { OF_ADMISSION } from '../../contracts/reasons.js';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import { compileDocument, compilePolicy } from '../../policies/documents.js';
import { checkInput } from '../../policies/input.js';
import type { Policy } from '../../policies/policy.js';
import { BYPASS_SIGNATURES, isQuorate } from '../../policies/quorum.js';
import { fail, notChecked, pass, type Finding } from '../../receipts/checks/finding.js';
import { quote } from '../../receipts/json-text.js';
import { GATE_FIELDS, isOutdated, questionOf, rerunGate, wasQuiet } from './gate.js';

const NEEDED = [...GATE_FIELDS, 'decision', 'policy', 'verdict', 'outcome', 'reasons', 'timings'];
const NEEDED_FOR_REVIEW = ['votes', 'principal'];

function checkWithoutGate(body: EpisodeBody, policy: Policy | undefined): Finding {
  if (!wasQuiet(body)) {
    return fail(`The outcome is ${quote(body.outcome)}, yet the gate was never asked.`);
  }
  if (policy === undefined || !body.reasons[0]?.code.startsWith('INPUT_')) {
    return notChecked('The episode ended without the gate, and had no effect.');
  }
  return checkInput(policy, body.input)?.verdict === body.verdict
    ? pass(`The policy's schema refuses the input, which gives ${body.verdict}.`)
    : fail("The receipt says that the input was refused, but the policy's schema does not agree.");
}

function checkApproval(body: EpisodeBody, { approval }: GateAnswer): Finding {
  const round = body.facts.rounds.at(-1)?.number;
  const requesters = [body.actor?.id, body.principal?.id];
  const votes = body.votes.filter((vote) => vote.round === round && vote.field === 'plan');
  const rolesOf = (act: string): string[][] => {
    const mayBeRequester = act === 'approve' && approval.solo !== undefined;
    const counting = votes
      .filter((vote) => vote.act === act && (mayBeRequester || !requesters.includes(vote.voter.id)))
      .filter((vote) => vote.signedBy !== 'nobody' || approval.trustTemporalSignals);
    return [...new Map(counting.map(({ voter }) => [voter.id, voter.roles])).values()];
  };
  const asked = [...approval.roles, ...approval.escalation.map(({ role }) => role)];
  const holding = (wanted: string[]) => (roles: string[]) =>
    roles.some((role) => wanted.includes(role));
  const approvers = rolesOf('approve').filter(holding(asked));
  const bypassers = rolesOf('bypass').filter(holding(approval.bypassRoles ?? []));
  const isAgreed = isQuorate(approval, approvers) || bypassers.length >= BYPASS_SIGNATURES;
  return isAgreed && !votes.some(({ act }) => act === 'deny')
    ? pass('The gate gives review again, and the votes meet its terms.')
    : fail('The gate gives review, and the episode went ahead without the votes that it asks for.');
}

/** Whether an episode's verdict follows from its recorded facts, and its outcome from the verdict. */
export function checkVerdict(receipt: Receipt, documents: JsonObject): Finding {
  const body = receipt.body as unknown as EpisodeBody;
  const needed = body.verdict === 'review' ? [...NEEDED, ...NEEDED_FOR_REVIEW] : NEEDED;
  const hidden = needed.filter((name) => Object.hasOwn(receipt.withheld, name));
  if (hidden.length > 0) {
    return notChecked(`The gate cannot run without what is withheld: ${hidden.join(', ')}.`);
  }
  const written = (hash: string): JsonObject => {
    const document = ownMember(documents, hash);
    if (document === undefined) {
      throw new CountersignError('RECEIPT_INVALID', `The document ${quote(hash)} is missing.`);
    }
    return document as JsonObject;
  };
  const policy = body.policy ? compilePolicy(written(body.policy.hash)) : undefined;
  if (policy && (policy.name !== body.decision || policy.version !== body.policy?.version)) {
    return fail('The policy is of another decision or version than the receipt says.');
  }
  const question = questionOf(body);
  if (!policy || !question || OF_ADMISSION.includes(body.reasons[0]?.code ?? '')) {
    return checkWithoutGate(body, policy);
  }

  const answer = rerunGate(policy, question, body.facts, (hash) => compileDocument(written(hash)));
  const { verdict } = answer;
  if (verdict !== body.verdict) {
    return wasQuiet(body) && isOutdated(body)
      ? notChecked(
          'The policy or the context was renewed after the last verdict, and nothing was done.',
        )
      : fail(`The receipt says ${body.verdict}, but on its facts the gate gives ${verdict}.`);
  }
  if (wasQuiet(body) || verdict === 'allow') {
    return pass(`On the recorded facts the gate gives ${verdict} again.`);
  }
  return verdict === 'review'
    ? checkApproval(body, answer)
    : fail(`The gate gives ${verdict}, yet the outcome is ${quote(body.outcome)}.`);
}
