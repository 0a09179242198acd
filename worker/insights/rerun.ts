import type { KnownBody } from '../../contracts/body.js';
import { assert, CountersignError } from '../../contracts/errors.js';
import type { Variant } from '../../contracts/schemas/insights.js';
import type { Counterfactuals, Replay } from '../../contracts/schemas/replies/backtests.js';
import { tryVariant } from '../../insights/rerun/counterfactual.js';
import { pastOf, recordedRegime, type DocumentsByHash } from '../../insights/rerun/past.js';
import {
  NOT_REPLAYABLE,
  notReplayed,
  replayActive,
  replayRecorded,
} from '../../insights/rerun/replay.js';
import type { PolicyDocument } from '../../policies/documents.js';
import { readEntry } from '../../store/log/read.js';
import { checkSealed } from '../../store/reports/reported.js';
import type { Sources } from '../documents/sources.js';

/** Asks the gate again about one sealed episode. */

async function recall(
  sources: Sources,
  id: string,
): Promise<{ past: ReturnType<typeof pastOf>; cited: DocumentsByHash; erased: string[] }> {
  await checkSealed(sources.tenant, id);
  const entry = await readEntry(sources.tenant, id);
  assert(entry, 'a sealed episode has an entry');
  const body: KnownBody = entry.body;
  const cited = new Map<string, PolicyDocument>();
  await sources.addCited(cited, [body]);
  return { past: pastOf(id, body, cited), cited, erased: Object.keys(entry.withheld).sort() };
}

export async function replayGate(
  sources: Sources,
  id: string,
): Promise<Pick<Replay, 'recorded' | 'active' | 'erased'>> {
  const { past, cited, erased } = await recall(sources, id);
  if (typeof past === 'string') {
    const part = notReplayed(NOT_REPLAYABLE[past]);
    return { recorded: part, active: part, erased };
  }
  const then = recordedRegime(past, cited);
  const now = await sources.activeRegime(past.policy.name);
  return { recorded: replayRecorded(past, then), active: replayActive(past, then, now), erased };
}

export async function tryVariants(
  sources: Sources,
  id: string,
  { variants, documents }: { variants: Variant[]; documents?: object[] },
): Promise<Counterfactuals> {
  const { past, cited } = await recall(sources, id);
  if (typeof past === 'string') {
    throw new CountersignError(
      past === 'erased' ? 'ERASED' : 'REQUEST_INVALID',
      NOT_REPLAYABLE[past],
    );
  }
  const candidate = documents && (await sources.candidate(documents));
  if (candidate?.decisions?.includes(past.policy.name) === false) {
    const message = `The episode is of the decision "${past.policy.name}", which the documents do not touch.`;
    throw new CountersignError('REQUEST_INVALID', message);
  }
  const then = recordedRegime(past, cited);
  const now = candidate?.regimeFor(past, cited) ?? then;
  const tried = variants.map((variant) => tryVariant(past, { then, now }, variant));
  return { episode: id, verdict: past.verdict, variants: tried };
}
