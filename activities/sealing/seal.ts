import type { EpisodeRef, EpisodeResult } from '../../contracts/episode.js';
import type { Journal } from '../../contracts/journal.js';
import { isPersonal } from '../../contracts/personal.js';
import type { Refusals } from '../../contracts/protocol.js';
import type { EffectStep, Ending } from '../../contracts/turn.js';
import type { Policy } from '../../policies/policy.js';
import { labelHash, labelsOf } from '../../store/episodes/labels.js';
import type { OpenEpisode } from '../../store/episodes/load.js';
import { draftEntry } from '../../store/log/draft.js';
import { recordSecurityEvents } from '../../store/security-events.js';
import type { Tenant } from '../../store/tenant.js';
import { assembleAttachments } from '../attachments/assemble.js';
import { commit, fileOf, readEpisode, untilCommitted, type CaseFile } from '../case-file.js';
import { nextStep } from '../effects/next-step.js';
import { eventsOf } from '../people/refusals.js';
import { unresolvedTicket } from '../people/unresolved.js';
import { tenantOf, type Services } from '../services.js';
import { bodyOf } from './body.js';
import { concludeFromClaims, concludeQuietly, type Conclusion } from './conclusion.js';
import { resultOf, storedResult } from './result.js';
import { shadowOf } from './shadow.js';

export interface SealCall {
  episode: EpisodeRef;
  /** How the episode ended if it never claimed. A stored claim overrules it. */
  quiet?: { journal: Journal; ending: Ending };
  refusals?: Refusals;
}

/** The result, or the work on a stored claim that the workflow did not know of. */
export type Sealed = { result: EpisodeResult } | { unfinished: EffectStep };

async function append(
  services: Services,
  tenant: Tenant,
  episode: OpenEpisode,
  conclusion: Conclusion,
): Promise<{ result: EpisodeResult } | undefined> {
  const { id, decision, revision, request, policyHash } = episode;
  const { outcome, drift } = conclusion;
  const policy: Policy | undefined =
    policyHash === null ? undefined : await services.policies.get(tenant, policyHash);
  const shadow = await shadowOf({ services, tenant, episode }, conclusion.journal);
  const attachments = await assembleAttachments(tenant, episode, conclusion.journal);
  const draft = draftEntry({
    kind: 'episode',
    id,
    chain: labelHash(tenant, 'chain', request.chain),
    body: { ...bodyOf(episode, policy, services.runtime, conclusion), shadow, attachments },
    salts: { plan: episode.planSalt },
    personal: { key: episode.dataKey, includes: isPersonal(request.subject) },
  });
  const ticket = policy && outcome === 'unresolved' ? unresolvedTicket(episode, policy) : undefined;
  const labels = { ...labelsOf(conclusion.journal), verdict: conclusion.verdict };
  const sealing = { draft, revision, decision, outcome, labels, drift, ticket };
  const receipt = await tenant.seals.submit(sealing);
  if (receipt === undefined) {
    return undefined;
  }
  const reasons = conclusion.reasons.map((reason) => reason.code);
  const details = { episode: id, tenant: tenant.name, decision, outcome, reasons };
  services.log[outcome === 'unresolved' ? 'warn' : 'info'](details, 'The episode is sealed');
  return { result: resultOf(await tenant.lineage.complete(tenant, receipt)) };
}

/** Seals an episode whose claims leave nothing to do. Gives nothing if it has changed since it was read. */
export function sealClaimed(file: CaseFile): Promise<{ result: EpisodeResult } | undefined> {
  return append(file.services, file.tenant, file.episode, concludeFromClaims(file));
}

/** Closes the episode and appends its receipt. Sealing twice gives the same entry. */
export async function seal(services: Services, call: SealCall): Promise<Sealed> {
  const { episode: ref, quiet } = call;
  const tenant = tenantOf(services, ref.tenant);
  await recordSecurityEvents(tenant, eventsOf(ref.id, call.refusals));
  return untilCommitted(async () => {
    const episode = await readEpisode(tenant, ref.id);
    if (episode.outcome !== null) {
      return { result: await storedResult(tenant, ref.id) };
    }
    if (episode.claims.length === 0) {
      return append(services, tenant, episode, concludeQuietly(episode, quiet));
    }

    const file = await fileOf(services, tenant, episode);
    const step = nextStep(file);
    if (step.phase === 'seal') {
      return sealClaimed(file);
    }
    // The workflow meant to stop, so a plan that an earlier run began goes no further.
    const halt = episode.halt ? undefined : quiet?.ending.reasons[0];
    const halted = halt ? await commit(file, { halt }) : file;
    return halted && { unfinished: nextStep(halted) };
  });
}
