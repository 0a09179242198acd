import { envelopeSchema } from '../../contracts/schemas/envelope.js';
import { examineDocument, type PolicyDocument } from '../documents.js';
import { compileEnvelope } from '../envelope.js';
import type { Flaw } from '../flaw.js';
import { POLICY_LIMITS } from '../limits.js';
import type { PolicyProblem } from '../problem.js';
import { parseShape } from '../shape.js';
import type { Source } from './source.js';

const FOREIGN_KEYS = ['apiVersion', 'defaults', 'policyPackId', 'gtaf_ref'];

export function locateAll(source: Source, flaws: Flaw[]): PolicyProblem[] {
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
export function checkSource(
  source: Source,
  envelope: Source | undefined,
): { compiled?: PolicyDocument; problems: PolicyProblem[] } {
  const { document } = source;
  if (!document) {
    return { problems: source.problems };
  }
  if (!('kind' in document) && ('decisionType' in document || 'deadlineMs' in document)) {
    const cause = 'this looks like an envelope, but no readable policy refers to it';
    const fix = 'Name the file like "refund.dte.yaml", or give its path as a policy\'s envelope.';
    return { problems: [source.locate({ path: [], cause, fix })] };
  }

  if (FOREIGN_KEYS.some((key) => key in document) && !('name' in document && 'kind' in document)) {
    const fix = 'Turn it into a policy with "countersign policy import".';
    return {
      problems: [
        source.locate({ path: [], cause: "this looks like another system's format", fix }),
      ],
    };
  }

  // The policy is checked even when its envelope is broken, so that both can be mended at once.
  const envelopeProblems = envelope ? checkEnvelopeOf(source, envelope) : [];
  const inlined = envelopeProblems.length === 0 ? envelope?.document : undefined;
  const { compiled, flaws } = examineDocument(
    envelope ? { ...document, envelope: inlined ?? {} } : document,
  );
  const problems = [...locateAll(source, flaws), ...envelopeProblems];
  return problems.length === 0 ? { compiled, problems } : { problems };
}
