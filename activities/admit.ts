import type { EpisodeRef, EpisodeResult } from '../contracts/episode.js';
import { CountersignError, keyConflict } from '../contracts/errors.js';
import type { Incident, Journal } from '../contracts/journal.js';
import type { Signature } from '../contracts/protocol.js';
import { parseRequest } from '../contracts/schemas/request.js';
import { endAs, type Turn } from '../contracts/turn.js';
import { noPolicy } from '../policies/reasons.js';
import { checkInput } from '../policies/input.js';
import { native } from '../receipts/native.js';
import { episodeIdOf, isRequestSigned, requestHashOf } from '../receipts/requests.js';
import { insertEpisode } from '../store/episodes/insert.js';
import {
  loadEpisode,
  type OpenEpisode,
  type StoredEpisode,
  type WorkflowIds,
} from '../store/episodes/load.js';
import { updateEpisode } from '../store/episodes/update.js';
import { findPrincipals } from '../store/principals.js';
import type { Tenant } from '../store/tenant.js';
import { adopt } from './adopt.js';
import { briefOf, type Brief } from './brief.js';
import { fileOf, readEpisode, type CaseFile } from './case-file.js';
import { choosePolicy, findVersionMismatch, inferFor } from './choose-policy.js';
import { halt } from './effects/halt.js';
import { findChainTroubles } from './envelope-checks.js';
import { refuseSignature } from './refuse-signature.js';
import { storedResult } from './sealing/result.js';
import { tenantOf, type Services } from './services.js';

export interface AdmitCall {
  episode: EpisodeRef;
  /** `null` picks up whatever Postgres has under the episode's id. */
  request: unknown;
  signed?: Signature;
  /** From the workflow's start to its first task, on the server's clock. */
  queueMs: number;
  workflow: WorkflowIds;
}

export type Admission = { decision: string; requestHash?: string; searchable: boolean } & (
  | { state: 'sealed'; result: EpisodeResult }
  | { state: 'unruled'; turn: Turn }
  | { state: 'open'; brief: Brief; journal?: Journal; turn?: Turn }
);

const WORKFLOW_LOST: Incident = {
  code: 'WORKFLOW_LOST',
  stage: 'admit',
  message: "The episode's workflow was terminated or lost, so no further action was taken.",
};

async function authenticate(
  tenant: Tenant,
  { episode, signed }: AdmitCall,
  requestHash: string,
): Promise<OpenEpisode['principal']> {
  if (signed === undefined) {
    return null;
  }
  const isSigned = isRequestSigned(native, signed, episode.id, requestHash);
  const [principal] = await findPrincipals(tenant, isSigned ? [signed.publicKey] : []);
  // A revocation since the first admission must not make a rerun refuse an episode that exists.
  if (!principal || (principal.state !== 'active' && !(await loadEpisode(tenant, episode.id)))) {
    throw await refuseSignature(tenant, 'request', principal?.id);
  }
  const { id, publicKey, kind } = principal;
  return { id, publicKey, ...(kind !== 'token' && { signedBy: 'server' }) };
}

/** Puts an episode of an unknown decision under a draft, where the tenant infers them. */
async function withInferred(tenant: Tenant, episode: StoredEpisode): Promise<StoredEpisode> {
  if (episode.outcome !== null || episode.policyHash !== null) {
    return episode;
  }
  const policyHash = await inferFor(tenant, episode.request);
  return policyHash === undefined
    ? episode
    : ((await updateEpisode(tenant, episode, { policyHash })) ?? readEpisode(tenant, episode.id));
}

/** Takes the request's key, or finds the episode that took it first. */
async function takeKey(
  services: Services,
  tenant: Tenant,
  call: AdmitCall,
): Promise<{ episode: StoredEpisode; requestHash: string }> {
  const admittedAt = services.now();
  const request = parseRequest(call.request);
  const id = episodeIdOf(native, tenant.name, request);
  if (id !== call.episode.id) {
    const message = `The workflow id follows from tenant, decision and key. For this request it must be ${id}.`;
    throw new CountersignError('REQUEST_INVALID', message);
  }

  const requestHash = requestHashOf(native, request);
  const arrival = {
    id,
    request,
    requestHash: tenant.keyedHash('request', requestHash),
    principal: await authenticate(tenant, call, requestHash),
    admittedAt,
    queueMs: call.queueMs,
    workflow: call.workflow,
    policyHash:
      request.policyVersion === undefined ? undefined : await choosePolicy(tenant, request),
  };
  const episode = (await insertEpisode(tenant, arrival)) ?? (await readEpisode(tenant, id));
  if (episode.requestHash !== arrival.requestHash) {
    throw keyConflict(id);
  }
  return { episode: await withInferred(tenant, episode), requestHash };
}

/** What keeps an episode from its first stage. */
function screen(file: CaseFile): Turn | undefined {
  const { episode, policy } = file;
  const mismatch = findVersionMismatch(episode.request, policy);
  if (mismatch) {
    return endAs('denied', mismatch);
  }
  if (episode.depth === null) {
    return endAs('denied', { code: 'PARENT_NOT_FOUND', message: 'The parent is not an episode.' });
  }
  const fault = checkInput(policy, episode.request.input);
  if (fault) {
    return endAs(fault.verdict === 'clarify' ? 'incomplete' : 'denied', ...fault.reasons);
  }
  if (episode.queueMs > policy.maxQueueMs) {
    const message = `The episode waited ${episode.queueMs} ms for a worker, and maxQueueMs is ${policy.maxQueueMs}.`;
    const timeout: Incident = { code: 'QUEUE_TIMEOUT', stage: 'admit', message };
    return endAs('abstained', timeout);
  }
  const [trouble] = findChainTroubles(file);
  return trouble && { to: 'ladder', trouble };
}

export async function admit(services: Services, call: AdmitCall): Promise<Admission> {
  const tenant = tenantOf(services, call.episode.tenant);
  const readAt = services.now();
  const { episode, requestHash } =
    call.request === null
      ? { episode: await readEpisode(tenant, call.episode.id), requestHash: undefined }
      : await takeKey(services, tenant, call);
  const known = { decision: episode.decision, requestHash, searchable: services.searchable };

  if (episode.outcome !== null) {
    return { ...known, state: 'sealed', result: await storedResult(tenant, episode.id) };
  }
  if (episode.policyHash === null) {
    return { ...known, state: 'unruled', turn: endAs('denied', noPolicy(episode.decision)) };
  }

  const file = await fileOf(services, tenant, episode, readAt);
  // A reset or a continue-as-new keeps the first run's id. Another id means that the first is gone.
  const isOrphan = call.request === null || episode.workflow.runId !== call.workflow.runId;
  const turn = isOrphan
    ? await halt(services, { episode: call.episode, reason: WORKFLOW_LOST })
    : (adopt(file, 0) ?? screen(file));
  if (turn === undefined) {
    services.recent.keep(file);
  }
  const journal = episode.journal ?? undefined;
  return { ...known, state: 'open', brief: briefOf(file), journal, turn };
}
