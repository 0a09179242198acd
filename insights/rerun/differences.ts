import type { GateAnswer } from '../../contracts/gate.js';

type Said = Pick<GateAnswer, 'verdict' | 'trace' | 'risk'> & Partial<Pick<GateAnswer, 'approval'>>;

/** By rule or check, what it did. One that passed did nothing. */
function deedsIn(trace: GateAnswer['trace']): Map<string, string> {
  const deeds = new Map<string, string>();
  for (const step of trace) {
    if ('rule' in step && step.code) {
      const deed = step.fired ? `${step.then} on action ${step.fired.join(', ')}` : 'an error';
      deeds.set(`The rule "${step.rule}"`, deed);
    } else if ('check' in step && step.result !== 'pass') {
      const name = `The check "${step.check}"`;
      const deed = `${step.result} (${step.code})`;
      deeds.set(name, deeds.has(name) ? `${deeds.get(name)}, ${deed}` : deed);
    }
  }
  return deeds;
}

function describeApproval({ approval, verdict }: Said): string | undefined {
  if (verdict !== 'review' || approval === undefined) {
    return undefined;
  }
  const roles = new Set([...approval.roles, ...approval.escalation.map(({ role }) => role)]);
  return `${approval.quorum} of ${[...roles].join(', ')}`;
}

/** Each way in which two answers of the gate differ, as a sentence. */
export function listDifferences(before: Said, after: Said): string[] {
  const [then, now] = [deedsIn(before.trace), deedsIn(after.trace)];
  const [askedThen, askedNow] = [describeApproval(before), describeApproval(after)];
  const pairs = [
    ['The verdict', before.verdict, after.verdict],
    ['The risk', before.risk, after.risk],
    ...(askedThen && askedNow ? [['The approval', askedThen, askedNow]] : []),
    ...[...new Set([...then.keys(), ...now.keys()])].map((name) => [
      name,
      then.get(name),
      now.get(name),
    ]),
  ];
  return pairs
    .filter(([, was, is]) => was !== is)
    .map(([name, was = 'nothing', is = 'nothing']) => `${name}: ${was} becomes ${is}.`);
}
