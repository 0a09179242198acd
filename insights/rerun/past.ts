import type { EpisodeBody, KnownBody } from '../../contracts/body.js';
import { assert } from '../../contracts/errors.js';
import type { Citation, GateQuestion, Verdict } from '../../contracts/gate.js';
import { OF_ADMISSION } from '../../contracts/reasons.js';
import type { PolicyDocument } from '../../policies/documents.js';
import { Library, type Holding } from '../../policies/library.js';
import type { Policy } from '../../policies/policy.js';
import { GATE_FIELDS, isOutdated, questionOf, wasQuiet } from './gate.js';

/** Compiled documents by hash. It has all that the episodes at hand cite. */
export type DocumentsByHash = ReadonlyMap<string, PolicyDocument>;

/** What the gate runs under. */
export interface Regime {
  policy: Policy;
  library: Library;
}

/** A sealed episode that the gate can be asked about again. */
export interface Past {
  id: string;
  body: EpisodeBody;
  verdict: Verdict;
  policy: Policy;
  question: GateQuestion;
}

export function hashesCitedBy({ policy, facts }: KnownBody): string[] {
  return [policy, ...(facts?.documents ?? [])].flatMap((cited) => cited?.hash ?? []);
}

export function holdingsOf(citations: Citation[] = [], documents: DocumentsByHash): Holding[] {
  return citations.map(({ hash = '', standing }) => {
    const compiled = documents.get(hash);
    assert(compiled, 'a document is never deleted');
    return { compiled, hash, standing };
  });
}

export function recordedRegime({ policy, body }: Past, documents: DocumentsByHash): Regime {
  return { policy, library: new Library(holdingsOf(body.facts.documents, documents)) };
}

/** An input that was refused at admission has no plan, and the gate refuses it before it needs one. */
function refusedQuestion(body: EpisodeBody): GateQuestion | undefined {
  const facts = { ...body.facts, now: body.timings.admittedAt };
  return body.reasons[0]?.code.startsWith('INPUT_')
    ? questionOf({ ...body, facts, plan: { actions: [] } })
    : undefined;
}

export function pastOf(
  id: string,
  known: KnownBody,
  documents: DocumentsByHash,
): Past | 'erased' | 'notJudged' {
  if (GATE_FIELDS.some((field) => known[field] === undefined)) {
    return 'erased';
  }
  const body = known as EpisodeBody;
  const { verdict, reasons } = body;
  const policy = documents.get(body.policy?.hash ?? '');
  if (!verdict || policy?.kind !== 'Decision' || OF_ADMISSION.includes(reasons[0]?.code ?? '')) {
    return 'notJudged';
  }
  const asked = questionOf(body);
  const question = asked ?? refusedQuestion(body);
  return !question || (asked && wasQuiet(body) && isOutdated(body))
    ? 'notJudged'
    : { id, body, verdict, policy, question };
}
