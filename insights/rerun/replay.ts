import type { GateReplay } from '../../contracts/schemas/replies/backtests.js';
import { runGate } from '../../policies/gate/gate.js';
import { listDifferences } from './differences.js';
import type { Past, Regime } from './past.js';
import { reconsider } from './reconsider.js';

export const NOT_REPLAYABLE = {
  erased: 'The facts that the gate was given have been erased.',
  notJudged: 'The episode ended without a verdict of the gate on its recorded facts.',
};

export function notReplayed(detail: string): GateReplay {
  return { status: 'not_replayed', detail, differences: [] };
}

function reportOn(
  { policy: { version } }: Regime,
  verdict: Past['verdict'],
  differences: string[],
): GateReplay {
  const status = differences.length > 0 ? 'differs' : 'same';
  return { status, detail: `Version ${version} gives ${verdict}.`, differences, version, verdict };
}

/** Today's gate, on the recorded facts and documents, against the receipt. */
export function replayRecorded({ body, verdict, question }: Past, then: Regime): GateReplay {
  const answer = runGate(then.policy, question, then.library);
  // An input that was refused at admission left no trace.
  const { trace, risk } = body.facts.now === undefined ? answer : body;
  return reportOn(then, answer.verdict, listDifferences({ verdict, trace, risk }, answer));
}

export function replayActive(past: Past, then: Regime, now: Regime | undefined): GateReplay {
  if (now === undefined) {
    return notReplayed('The decision has no active version.');
  }
  const { verdict, missingFacts, differences } = reconsider(past, { then, now });
  const { version } = now.policy;
  return verdict
    ? reportOn(now, verdict, differences)
    : {
        ...notReplayed(
          `Version ${version} needs what was not recorded: ${missingFacts.join(', ')}.`,
        ),
        version,
      };
}
