import pLimit from 'p-limit';
import type { Envelope } from '../../contracts/envelope.js';
import { messageOf } from '../../contracts/errors.js';
import type { Fetcher } from '../../contracts/handlers.js';
import type { Feature, Features } from '../../contracts/journal.js';
import { labelHash } from '../../store/episodes/labels.js';
import { findSnapshot, saveSnapshot } from '../../store/snapshots.js';
import { withinBudget } from '../budget.js';
import { findStaleFeatures, findToolCallTrouble } from '../envelope-checks.js';
import { decisionOf, tenantOf, type Services } from '../services.js';
import { snapshotLifeMs, toContext, toFeature } from './features.js';
import {
  handlerCall,
  handlerFailed,
  runStage,
  StageTrouble,
  toLadder,
  type StageCall,
  type StageReport,
} from './report.js';

export interface ContextCall extends StageCall {
  source: 'fetch' | 'cache_bundle';
  bypassed: boolean;
  /** The features that a dry run has been given, and so does not fetch. */
  given?: string[];
}

interface Gathering {
  services: Services;
  call: ContextCall;
  envelope: Envelope;
  fetchers: [name: string, Fetcher][];
  fetches: number;
}

async function fetchAll(gathering: Gathering, budget: AbortSignal): Promise<Features> {
  const { services, call, envelope, fetchers } = gathering;
  const tooMany = findToolCallTrouble(envelope, 'context', fetchers.length);
  if (tooMany) {
    throw new StageTrouble(tooMany);
  }

  // One failure ends the stage, so the other fetchers are told to stop too.
  const stop = new AbortController();
  budget.addEventListener('abort', () => stop.abort(budget.reason));
  const fetchOne = async ([name, fetcher]: [string, Fetcher]): Promise<[string, Feature]> => {
    stop.signal.throwIfAborted();
    gathering.fetches++;
    const askedAt = services.now();
    try {
      const fetched = await fetcher(handlerCall(call, stop.signal));
      return [name, toFeature(fetched, askedAt, services.now())];
    } catch (error) {
      stop.abort(handlerFailed('context', name, error));
      throw stop.signal.reason;
    }
  };
  return toContext(await pLimit(envelope.limits.maxFanout).map(fetchers, fetchOne));
}

async function serveSnapshot({ services, call, fetchers }: Gathering): Promise<Features> {
  const snapshot = await findSnapshot(tenantOf(services, call.episode.tenant), call.request);
  if (snapshot === undefined || fetchers.some(([name]) => !Object.hasOwn(snapshot, name))) {
    const message = 'There is no snapshot with every feature for this input.';
    throw new StageTrouble({ code: 'CACHE_MISS', stage: 'context', message });
  }
  return snapshot;
}

/** The write may go on, but the episode waits no longer for what only a later one needs. */
const SNAPSHOT_WAIT_MS = 1000;

async function keepSnapshot(
  { services, call, envelope }: Gathering,
  features: Features,
): Promise<void> {
  const tenant = tenantOf(services, call.episode.tenant);
  try {
    const { vault, database } = tenant;
    const subjectHash = labelHash(tenant, 'subject', call.request.subject);
    const dataKey = subjectHash ? await vault.find(database, subjectHash) : vault.tenantKey;
    // A subject has no key once they are erased.
    if (dataKey) {
      const keepMs = snapshotLifeMs(envelope);
      await saveSnapshot(tenant, call.request, { features, keepMs, dataKey });
    }
  } catch (error) {
    // This episode has its context. Only a later one can miss the snapshot.
    const details = { episode: call.episode.id, error: messageOf(error) };
    services.log.warn(details, 'A snapshot could not be saved');
  }
}

/** Fetches the features side by side, or serves the last good snapshot of them. */
export async function context(
  services: Services,
  call: ContextCall,
  interruption: AbortSignal,
): Promise<StageReport> {
  const tenant = tenantOf(services, call.episode.tenant);
  const { envelope } = await services.policies.get(tenant, call.policyHash);
  const fetchers = Object.entries(decisionOf(services, call.request.decision).context ?? {}).filter(
    ([name]) => !call.given?.includes(name),
  );
  const gathering = { services, call, envelope, fetchers, fetches: 0 };

  const stage = { name: 'context', about: call.source, interruption } as const;
  const { value: features, report } = await runStage(services, call, stage, (signal) =>
    call.source === 'fetch' ? fetchAll(gathering, signal) : serveSnapshot(gathering),
  );
  const gathered = { ...report, context: features, toolCalls: gathering.fetches };
  if (features === undefined) {
    return gathered;
  }

  const [stale] = findStaleFeatures(envelope, features, services.now());
  // Whether stale features are safe depends on the plan, so the claim decides that.
  if (stale && !call.bypassed && !envelope.freshness.allowStaleIfSafe) {
    return { ...gathered, turn: toLadder(stale) };
  }
  const hasRung = envelope.degradeLadder.some((rung) => rung.step === 'cache_bundle');
  if (hasRung && !stale && call.source === 'fetch' && !call.dryRun) {
    await withinBudget(SNAPSHOT_WAIT_MS, () => keepSnapshot(gathering, features));
  }
  return gathered;
}
