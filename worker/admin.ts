import { snapshotLifeMs, toContext, toFeature } from '../activities/stages/features.js';
import type { Link } from '../client/link.js';
import { CountersignError, messageOf } from '../contracts/errors.js';
import type { Features } from '../contracts/journal.js';
import type { TenantSettings } from '../contracts/lifecycle.js';
import { checkRequestBounds } from '../contracts/request-bounds.js';
import type { Principal } from '../contracts/principal.js';
import { parseOrRefuse, storableName } from '../contracts/schemas/fields.js';
import type { Receipt } from '../contracts/schemas/receipt.js';
import { compilePolicy } from '../policies/documents.js';
import { toBase64 } from '../receipts/bytes.js';
import type { PublicJwk } from '../receipts/keys.js';
import { native } from '../receipts/native.js';
import { createToken, signerOfToken } from '../receipts/token.js';
import {
  checkDecision,
  decisionNotFound,
  listActivePolicies,
  readDocument,
  type ActivePolicy,
} from '../store/documents/versions.js';
import { groupDrift, listDrift, type DriftEvent, type DriftGroup } from '../store/drift.js';
import { labelHash } from '../store/episodes/labels.js';
import { readPublicKeys } from '../store/keys/rows.js';
import { readHead } from '../store/log/proofs.js';
import { readLog, readReceipt } from '../store/log/read.js';
import {
  changeRoles,
  expirePrincipal,
  insertPrincipal,
  listPrincipals,
  revokePrincipal,
} from '../store/principals.js';
import { listQueue, measureQueue, type QueueDepth, type QueueItem } from '../store/queue.js';
import { changeSettings, readSettings } from '../store/settings.js';
import { saveSnapshot } from '../store/snapshots.js';
import {
  changeStandingDegrade,
  listStandingDegrades,
  type StandingDegrade,
} from '../store/standing-degrades.js';
import type { Tenant } from '../store/tenant.js';
import {
  byWhom,
  degradeSchema,
  driftFilterSchema,
  newPrincipalSchema,
  queueFilterSchema,
  snapshotSchema,
  expirySchema,
  roleList,
  type DegradeOptions,
  type DriftOptions,
  type FreezeOptions,
  type NewPrincipal,
  type QueueOptions,
  type SnapshotOptions,
} from './admin-options.js';
import { Appeals } from './appeals.js';
import { Documents } from './documents/documents.js';
import { settingsSchema, type SettingsOptions } from './documents/options.js';
import { Sources } from './documents/sources.js';
import { Evidence } from './evidence.js';
import { Insights } from './insights/insights.js';
import { KeyStore } from './key-store.js';
import { Privacy } from './privacy.js';
import { signalRunning, type Reach } from './standing.js';

function featuresOf(context: Record<string, unknown>): Features {
  const now = Date.now();
  try {
    return toContext(
      Object.entries(context).map(([name, value]) => [name, toFeature(value, now, now)]),
    );
  } catch (error) {
    throw new CountersignError('REQUEST_INVALID', messageOf(error));
  }
}

/** What an operator does to one tenant. It needs the database and the master key. */
export class Admin {
  /** Policies, grants and the other documents: their versions, their review and the claim index. */
  readonly documents: Documents;
  /** The lifecycle of the log's key, and named keys. */
  readonly keyStore: KeyStore;
  readonly privacy: Privacy;
  /** Packets and dossiers. */
  readonly evidence: Evidence;
  /** Replays, backtests, outcomes, distributions and calibration. */
  readonly insights: Insights;
  readonly appeals: Appeals;
  readonly #tenant: Tenant;
  readonly #link: () => Promise<Link>;

  /** @internal Temporal is reached only when needed, so that a freeze works while it is down. */
  constructor(tenant: Tenant, link: () => Promise<Link>) {
    this.#tenant = tenant;
    this.#link = link;
    const sources = new Sources(tenant);
    this.documents = new Documents(sources);
    this.keyStore = new KeyStore(tenant);
    this.privacy = new Privacy(tenant);
    this.evidence = new Evidence(tenant);
    this.insights = new Insights(sources, link, this.documents);
    this.appeals = new Appeals(tenant);
  }

  /** The token is shown only here. Postgres keeps its public key. */
  async createPrincipal(options: NewPrincipal): Promise<Principal & { token: string }> {
    const { by, ...wanted } = parseOrRefuse(newPrincipalSchema, options, 'The principal');
    const token = createToken(native);
    const publicKey = toBase64(signerOfToken(native, token).publicKey);
    const principal = await insertPrincipal(
      this.#tenant,
      { ...wanted, kind: 'token', publicKey },
      by,
    );
    if (principal === undefined) {
      const message = `The principal "${wanted.id}" exists already. An id is never used twice.`;
      throw new CountersignError('PRINCIPAL_EXISTS', message);
    }
    return { ...principal, token };
  }

  /** Ends a principal, now or `at` a later time. The votes that it cast before then still count. */
  async expirePrincipal(
    id: string,
    options: { at?: Date | string; by?: string } = {},
  ): Promise<Principal> {
    const expiry = parseOrRefuse(expirySchema, options, 'The expiry');
    return expirePrincipal(this.#tenant, parseOrRefuse(storableName, id, 'The id'), expiry);
  }

  /** Once this returns, the principal's requests and votes authorise nothing, even those already made. */
  async revokePrincipal(id: string, options: { by?: string } = {}): Promise<Principal> {
    const by = parseOrRefuse(byWhom, options.by, '"by"');
    return revokePrincipal(this.#tenant, parseOrRefuse(storableName, id, 'The id'), by);
  }

  /** Replaces a principal's roles. Votes that it has cast are weighed under the new ones. */
  async setRoles(id: string, roles: string[], options: { by?: string } = {}): Promise<Principal> {
    return changeRoles(this.#tenant, parseOrRefuse(storableName, id, 'The id'), {
      roles: parseOrRefuse(roleList, roles, 'The list of roles'),
      by: parseOrRefuse(byWhom, options.by, '"by"'),
    });
  }

  principals(): Promise<Principal[]> {
    return listPrincipals(this.#tenant);
  }

  /** Holds a decision, or the whole tenant, at a rung until it is lifted. */
  async degrade(options: DegradeOptions): Promise<Reach> {
    const degrade = await this.#change('set', options);
    return this.#link().then(
      (link) => signalRunning(this.#tenant, link, degrade),
      () => ({ signalled: 0, incomplete: true }),
    );
  }

  async liftDegrade(options: DegradeOptions): Promise<void> {
    await this.#change('lifted', options);
  }

  /** Once this returns, no worker claims a new action. Look-ups and rollbacks go on. */
  freeze(options: FreezeOptions): Promise<Reach> {
    return this.degrade({ ...options, step: 'abstain' });
  }

  liftFreeze(options: FreezeOptions): Promise<void> {
    return this.liftDegrade({ ...options, step: 'abstain' });
  }

  /** The standing degrades, freezes included. */
  degrades(): Promise<(StandingDegrade & { setAt: string })[]> {
    return listStandingDegrades(this.#tenant);
  }

  /** The episodes that wait for people or are `unresolved`, the most pressing first. */
  async queue(options: QueueOptions = {}): Promise<QueueItem[]> {
    return listQueue(this.#tenant, parseOrRefuse(queueFilterSchema, options, 'The filter'));
  }

  queueDepth(): Promise<QueueDepth> {
    return measureQueue(this.#tenant);
  }

  async drift(options: DriftOptions = {}): Promise<DriftEvent[]> {
    return listDrift(this.#tenant, parseOrRefuse(driftFilterSchema, options, 'The filter'));
  }

  async driftByFingerprint(options: DriftOptions = {}): Promise<DriftGroup[]> {
    return groupDrift(this.#tenant, parseOrRefuse(driftFilterSchema, options, 'The filter'));
  }

  /** Gives the `cache_bundle` rung a context to serve for this decision and input. */
  async supplySnapshot(options: SnapshotOptions): Promise<void> {
    const { context, subject, ...asked } = parseOrRefuse(snapshotSchema, options, 'The snapshot');
    checkRequestBounds(asked);
    const tenant = this.#tenant;
    const { hash } = await this.#activePolicy(asked.decision);
    const { envelope } = compilePolicy(await readDocument(tenant, hash));
    const snapshot = { features: featuresOf(context), keepMs: snapshotLifeMs(envelope) };
    await tenant.database.transaction(async (transaction) => {
      const dataKey = await tenant.vault.hold(transaction, labelHash(tenant, 'subject', subject));
      await saveSnapshot(tenant, asked, { ...snapshot, dataKey }, transaction);
    });
  }

  settings(): Promise<TenantSettings> {
    return readSettings(this.#tenant);
  }

  /** Once this returns, every worker claims under the new phase. */
  async changeSettings(options: SettingsOptions): Promise<TenantSettings> {
    return changeSettings(this.#tenant, parseOrRefuse(settingsSchema, options, 'The settings'));
  }

  /** The enforced version of each decision. */
  policies(): Promise<ActivePolicy[]> {
    return listActivePolicies(this.#tenant);
  }

  /** The public signing keys as a JWK set, which the verifier takes. */
  async keys(): Promise<{ keys: PublicJwk[] }> {
    return { keys: await readPublicKeys(this.#tenant.database, this.#tenant.name) };
  }

  /** The newest checkpoint, for an auditor to save. */
  async checkpoint(): Promise<string> {
    return (await readHead(this.#tenant)).checkpoint;
  }

  /** An entry with every field. With `checkpointSize` it also links to a checkpoint of that size. */
  async receipt(
    id: string,
    options: { checkpointSize?: number } = {},
  ): Promise<Receipt | undefined> {
    return readReceipt(
      this.#tenant,
      parseOrRefuse(storableName, id, 'The id'),
      options.checkpointSize,
    );
  }

  /** The whole log, in order. */
  entries(): AsyncGenerator<Receipt> {
    return readLog(this.#tenant);
  }

  async #activePolicy(decision: string): Promise<ActivePolicy> {
    const policy = (await this.policies()).find((active) => active.decision === decision);
    if (policy === undefined) {
      throw decisionNotFound(decision);
    }
    return policy;
  }

  async #change(event: 'set' | 'lifted', options: DegradeOptions): Promise<StandingDegrade> {
    const degrade = parseOrRefuse(degradeSchema, options, 'The degrade');
    if (degrade.decision !== undefined) {
      await checkDecision(this.#tenant, degrade.decision);
    }
    const changed = await changeStandingDegrade(this.#tenant, event, degrade);
    if (event === 'lifted' && !changed) {
      const scope = degrade.decision ? `"${degrade.decision}"` : 'the whole tenant';
      throw new CountersignError('NOT_FOUND', `No standing ${degrade.step} is set for ${scope}.`);
    }
    return degrade;
  }
}
