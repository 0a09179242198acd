import type { Effect, KnownBody } from '../../contracts/body.js';
import type { Check } from '../../contracts/claim.js';
import type { Reason } from '../../contracts/reasons.js';
import type { Action } from '../../contracts/schemas/plan.js';
import type { Vote } from '../../contracts/vote.js';

/** The wording that the timeline and the paragraph share. */

const MAX_QUOTED = 200;
const MAX_LISTED = 5;

/** Someone's data as JSON, so that it cannot pass for a part of the story around it. */
export function quoted(value: unknown): string {
  const json = JSON.stringify(value) ?? 'nothing';
  return json.length > MAX_QUOTED ? `${json.slice(0, MAX_QUOTED).toWellFormed()}…` : json;
}

export function listed(
  items: string[],
  type: 'conjunction' | 'disjunction' = 'conjunction',
): string {
  const more = items.length - MAX_LISTED;
  const shown = more > 0 ? [...items.slice(0, MAX_LISTED), `${more} more`] : items;
  return new Intl.ListFormat('en-GB', { type }).format(shown);
}

export function describeAsking({ actor, principal, decision, input }: KnownBody): string {
  let who = actor === undefined ? 'Someone' : 'An unnamed caller';
  if (actor?.authenticated) {
    who = quoted(actor.id);
  } else if (actor) {
    const source = principal ? `as ${quoted(principal.id)} asserts` : 'not authenticated';
    who = `${quoted(actor.id)} (${source})`;
  }
  const what = input === undefined ? ', with an input that is withheld' : ` with ${quoted(input)}`;
  return `${who} asked for ${decision ?? 'a decision'}${what}.`;
}

export function describeAction({ type, target, params }: Action): string {
  const on = target === undefined ? '' : ` on ${quoted(target)}`;
  return `${quoted(type)}${on}${params === undefined ? '' : ` with ${quoted(params)}`}`;
}

export function describeReasons(reasons: Reason[]): string {
  const sentences = reasons.map(({ rule, message }) => {
    const sentence = /[.!?]$/.test(message) ? message : `${message}.`;
    const isNamed = rule === undefined || message.includes(`"${rule}"`);
    return isNamed ? sentence : `The rule "${rule}" says: ${sentence}`;
  });
  const distinct = [...new Set(sentences)];
  const more = distinct.length > MAX_LISTED ? ['There are more reasons.'] : [];
  return [...distinct.slice(0, MAX_LISTED), ...more].join(' ');
}

const VOTES: Record<Vote['act'], string> = {
  approve: 'approved it',
  deny: 'denied it',
  bypass: 'signed a bypass',
  resolve: 'resolved it',
};

export function describeVote({ voter, act, reason, signedBy }: Vote): string {
  const unsigned = signedBy === 'nobody' ? ' (unsigned)' : '';
  return `${quoted(voter.id)}${unsigned} ${VOTES[act]}${reason ? `: ${quoted(reason)}` : ''}.`;
}

const EFFECTS: Record<Effect['state'], string> = {
  allowed: 'was left to the caller',
  pending: 'was sent, and its effect is not known yet',
  done: 'was done',
  refused: 'had no effect',
  absent: 'never reached its target',
  unknown: 'may or may not have taken effect',
};

export function describeEffect({ type, target, direction, state, lookedUp }: Effect): string {
  const what = direction === 'act' ? 'The action' : 'The rollback of';
  const how = lookedUp ? ', as a look-up found' : '';
  return `${what} ${describeAction({ type, target })} ${EFFECTS[state]}${how}.`;
}

const CHECKS: Record<Check['outcome'], string> = {
  pass: 'passed',
  fail: 'failed',
  inconclusive: 'could not tell',
};

export function describeCheck({ verifier, outcome, fault, detail }: Check): string {
  const finding = fault === 'timeout' ? 'timed out' : CHECKS[outcome];
  return `The verifier ${quoted(verifier)} ${finding}${detail ? `: ${quoted(detail)}` : ''}.`;
}
