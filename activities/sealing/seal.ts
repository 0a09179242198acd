import type { EpisodeRef, EpisodeResult } from '../../contracts/episode.js';
import type { Journal } from '../../contracts/journal.js';
import type { EffectStep, Ending } from '../../contracts/turn.js';
import type { Policy } from '../../policies/policy.js';
import type { OpenEpisode } from '../../store/episodes/load.js';
import { draftEntry } from '../../store/log/draft.js';
import type { Tenant } from '../../store/tenant.js';
import { commit, fileOf, readEpisode, untilCommitted } from '../case-file.js';
import { nextStep } from '../effects/next-step.js';
import { unresolvedTicket } from '../people/unresolved.js';
import { tenantOf, type Services } from '../services.js';
import { bodyOf } from './body.js';
import { concludeFromClaims, concludeQuietly, type Conclusion } from './conclusion.js';
import { resultOf, storedResult } from './result.js';

export interface SealCall {
  episode: EpisodeRef;
  /** How the episode ended if it never claimed. A stored claim overrules it. */
  quiet?: { journal: Journal; ending: Ending };
}

/** The result, or the work on a stored claim that the workflow did not know of. */
export type Sealed = { result: EpisodeResult } | { unfinished: EffectStep };

async function append(
  services: Services,
  tenant: Tenant,
  episode: OpenEpisode,
  conclusion: Conclusion,
): Promise<Sealed | undefined> {
  const { id, decision, revision, request, policyHash } = episode;
  const { outcome, drift } = conclusion;
  const policy: Policy | undefined =
    policyHash === null ? undefined : await services.policies.get(tenant, policyHash);
  const draft = draftEntry({
    kind: 'episode',
    id,
    chain: request.chain === undefined ? undefined : tenant.keyedHash('chain', request.chain),
    body: bodyOf(episode, policy, services.runtime, conclusion),
    salts: { plan: episode.planSalt },
  });
  const ticket = policy && outcome === 'unresolved' ? unresolvedTicket(episode, policy) : undefined;
  const receipt = await tenant.seals.submit({ draft, revision, decision, outcome, drift, ticket });
  if (receipt === undefined) {
    return undefined;
  }
  const reasons = conclusion.reasons.map((reason) => reason.code);
  const details = { episode: id, tenant: tenant.name, decision, outcome, reasons };
  services.log[outcome === 'unresolved' ? 'warn' : 'info'](details, 'The episode is sealed');
  return { result: resultOf(receipt) };
}

/** Closes the episode and appends its receipt. Sealing twice gives the same entry. */
export function seal(services: Services, { episode: ref, quiet }: SealCall): Promise<Sealed> {
  const tenant = tenantOf(services, ref.tenant);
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
      return append(services, tenant, episode, concludeFromClaims(file));
    }
    // The workflow meant to stop, so a plan that an earlier run began goes no further.
    const halt = episode.halt ? undefined : quiet?.ending.reasons[0];
    const halted = halt ? await commit(file, { halt }) : file;
    return halted && { unfinished: nextStep(halted) };
  });
}
