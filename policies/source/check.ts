import { envelopeSchema } from '../../contracts/schemas/envelope.js';
import { compileEnvelope } from '../envelope.js';
import type { Flaw } from '../flaw.js';
import { POLICY_LIMITS } from '../limits.js';
import { examinePolicy, type Policy } from '../policy.js';
import type { PolicyProblem } from '../problem.js';
import { parseShape } from '../shape.js';
import type { Source } from './source.js';

function locateAll(source: Source, flaws: Flaw[]): PolicyProblem[] {
  return flaws
    .slice(0, POLICY_LIMITS.problemsPerFile)
    .map((flaw) => source.locate(flaw))
    .sort((first, second) => first.line - second.line);
}

export function checkEnvelopeSource(source: Source): PolicyProblem[] {
  if (!source.document) {
    return source.problems;
  }
  const flaws: Flaw[] = [];
  const report = (flaw: Flaw): void => void flaws.push(flaw);
  const written = parseShape(envelopeSchema, source.document, report);
  if (written) {
    compileEnvelope(written, report);
  }
  return locateAll(source, flaws);
}

function checkEnvelopeOf(source: Source, envelope: Source): PolicyProblem[] {
  if (!envelope.isUnopened) {
    return checkEnvelopeSource(envelope);
  }
  // There is no file to point into, so the mistake is most likely in the path.
  return envelope.problems.map(({ file, cause }) =>
    source.locate({
      path: ['envelope'],
      cause: `the envelope ${file} cannot be used: ${cause}`,
      fix: 'Give the path of a readable envelope file, relative to this policy.',
    }),
  );
}

/** `envelope` is the file that the policy's `envelope` names, if it names one. */
export function checkPolicySource(
  source: Source,
  envelope: Source | undefined,
): { policy?: Policy; problems: PolicyProblem[] } {
  const { document } = source;
  if (!document) {
    return { problems: source.problems };
  }
  if (!('kind' in document) && ('decisionType' in document || 'deadlineMs' in document)) {
    const cause = 'this looks like an envelope, but no readable policy refers to it';
    const fix = 'Name the file like "refund.dte.yaml", or give its path as a policy\'s envelope.';
    return { problems: [source.locate({ path: [], cause, fix })] };
  }

  // The policy is checked even when its envelope is broken, so that both can be mended at once.
  const envelopeProblems = envelope ? checkEnvelopeOf(source, envelope) : [];
  const inlined = envelopeProblems.length === 0 ? envelope?.document : undefined;
  const { policy, flaws } = examinePolicy(
    envelope ? { ...document, envelope: inlined ?? {} } : document,
  );
  const problems = [...locateAll(source, flaws), ...envelopeProblems];
  return problems.length === 0 ? { policy, problems } : { problems };
}
