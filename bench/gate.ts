import { preparsePolicySet, statefulIsAuthorized } from '@cedar-policy/cedar-wasm/nodejs';
import { compilePolicy } from '../policies/documents.js';
import { runGate } from '../policies/gate/gate.js';
import { Library } from '../policies/library.js';
import { SAMPLES, twinRules, type Sample } from './gate-rules.js';
import { percentile } from './statistics.js';

const ROUNDS = 9;
const TURN_MS = 150;

/** Median microseconds for one decision. */
export interface GateFigures {
  cedar20: number;
  rules20: number;
  rules100: number;
  rules1000: number;
}

type Engine = (sample: Sample) => string;

function ourGate(count: number): Engine {
  const policy = compilePolicy(twinRules(count).ours);
  const library = new Library();
  const facts = { now: new Date().toISOString() };
  return ({ type, target, actor, input }) =>
    runGate(
      policy,
      { input, actor: { id: actor }, context: {}, plan: { actions: [{ type, target }] }, facts },
      library,
    ).verdict;
}

/** Cedar at its fastest: the rules are parsed once, and there is no schema and no entity to load. */
function cedar(count: number): Engine {
  const preparsedPolicySetId = `rules-${count}`;
  preparsePolicySet(preparsedPolicySetId, { staticPolicies: twinRules(count).cedar });
  return ({ type, target, actor, input }) => {
    const answer = statefulIsAuthorized({
      principal: { type: 'User', id: actor },
      action: { type: 'Action', id: type },
      resource: { type: 'Target', id: target },
      context: { ...input, target },
      entities: [],
      preparsedPolicySetId,
    });
    return answer.type === 'success' && answer.response.diagnostics.errors.length === 0
      ? answer.response.decision
      : 'error';
  };
}

/** A race between engines that decide differently, or always alike, would mean nothing. */
function checkAgreement(count: number): void {
  const [ours, theirs] = [SAMPLES.map(ourGate(count)), SAMPLES.map(cedar(count))];
  if (ours.join() !== theirs.join() || new Set(ours).size < 2) {
    throw new Error(`The gate and Cedar do not give the same mix of verdicts on ${count} rules.`);
  }
}

function microsecondsEach(engine: Engine): number {
  const start = performance.now();
  let decisions = 0;
  do {
    SAMPLES.forEach(engine);
    decisions += SAMPLES.length;
  } while (performance.now() - start < TURN_MS);
  return ((performance.now() - start) * 1000) / decisions;
}

/** The whole gate, with its input check, envelope checks and trace, against Cedar's WASM build. */
export function measureGate(): GateFigures {
  [20, 1000].forEach(checkAgreement);
  const engines = [cedar(20), ourGate(20), ourGate(100), ourGate(1000)];
  engines.forEach(microsecondsEach);
  const rounds = Array.from({ length: ROUNDS }, () => engines.map(microsecondsEach));
  const median = (place: number): number =>
    percentile(
      rounds.map((round) => round[place] ?? NaN),
      0.5,
    );
  return { cedar20: median(0), rules20: median(1), rules100: median(2), rules1000: median(3) };
}
