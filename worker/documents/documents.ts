import { z } from 'zod';
import { assert, CountersignError } from '../../contracts/errors.js';
import type { JsonObject } from '../../contracts/json.js';
import {
  EXPLAINED_MOVES,
  RELEASE_FORMAT,
  MOVES,
  nameOf,
  STANDING_CHANGES,
  type Move,
  type StandingChange,
  type ReleaseStep,
  type DocumentVersion,
  type VersionRef,
} from '../../contracts/lifecycle.js';
import { parseOrRefuse } from '../../contracts/schemas/fields.js';
import type { Backtest } from '../../contracts/schemas/replies/backtests.js';
import { buildClaimIndex, type ClaimIndex } from '../../policies/authority/claim-index.js';
import { CATALOGUE_LABELS } from '../../policies/catalogue.js';
import type { PolicyDocument } from '../../policies/documents.js';
import { type Release } from '../../receipts/release.js';
import { atDesk, listSteps } from '../../store/documents/desk.js';
import { move } from '../../store/documents/moves.js';
import { changeStanding } from '../../store/documents/standings.js';
import {
  listVersions,
  readDocument,
  readVersion,
  toVersion,
  versionsOf,
  type VersionFilter,
} from '../../store/documents/versions.js';
import { readBacktest } from '../../store/insights/backtests.js';
import { readReceipt } from '../../store/log/read.js';
import { readPrincipal } from '../../store/principals.js';
import type { Tenant } from '../../store/tenant.js';
import { applyOne, changeOf, compare, type Change, type Comparison } from './changes.js';
import { examineAll, type Warning } from './examine.js';
import {
  applySchema,
  documentsSchema,
  explainedMoveSchema,
  moveSchema,
  refSchema,
  refsSchema,
  standingSchema,
  versionFilterSchema,
  type ApplyOptions,
  type MoveOptions,
  type StandingOptions,
  type VersionQuery,
} from './options.js';
import type { Sources } from './sources.js';

const MAX_HISTORY = 1000;

export interface Changes {
  changes: Change[];
  warnings: Warning[];
}

export interface VersionDetail extends DocumentVersion, Comparison {
  document: JsonObject;
  steps: ReleaseStep[];
  /** The latest that had this version in it. */
  backtest?: Backtest;
}

export function toFilter(query: VersionQuery): VersionFilter {
  const { kind, name, ref, state: states, source, search } = query;
  const labels = CATALOGUE_LABELS.flatMap((label) =>
    query[label] ? [`${label}:${query[label]}`] : [],
  );
  return { kind, name, ref, states, source, labels, words: search?.split(/\s+/) };
}

/** A tenant's policies and the other documents that the gate reads, and the steps of their lives. */
export class Documents {
  readonly #tenant: Tenant;
  readonly #sources: Sources;

  /** @internal */
  constructor(sources: Sources) {
    this.#tenant = sources.tenant;
    this.#sources = sources;
  }

  /** What `apply` would change. It stores nothing. */
  async diff(documents: object[]): Promise<Changes> {
    const { compiled, warnings } = await this.#examine(documents);
    return { changes: await this.#changesOf(compiled), warnings };
  }

  /** Stores documents and submits them for review, all or none. They serve once another principal approves. */
  async apply(documents: object[], options: ApplyOptions): Promise<Changes> {
    const order = parseOrRefuse(applySchema, options, 'The change');
    await this.#checkPrincipal(order.by);
    const { compiled, warnings } = await this.#examine(documents);
    await atDesk(this.#tenant, async (desk) => {
      for (const each of compiled) {
        await applyOne(desk, each, order);
      }
    });
    return { changes: await this.#changesOf(compiled), warnings };
  }

  /** Takes one step with each of the versions, all or none. */
  async move(step: Move, versions: VersionRef[], options: MoveOptions): Promise<DocumentVersion[]> {
    parseOrRefuse(z.enum(Object.keys(MOVES)), step, 'The step');
    const refs = parseOrRefuse(refsSchema, versions, 'The list of versions');
    const signature = parseOrRefuse(
      EXPLAINED_MOVES.includes(step) ? explainedMoveSchema : moveSchema,
      options,
      'The step',
    );
    await this.#checkPrincipal(signature.by);
    return atDesk(this.#tenant, async (desk) => {
      const moved: DocumentVersion[] = [];
      for (const ref of refs) {
        moved.push(toVersion(await move(desk, step, ref, signature)));
      }
      return moved;
    });
  }

  /** Suspends, revokes or reinstates a grant or a mandate. */
  async changeStanding(change: StandingChange, options: StandingOptions): Promise<DocumentVersion> {
    parseOrRefuse(z.enum(STANDING_CHANGES), change, 'The change');
    return toVersion(
      await changeStanding(
        this.#tenant,
        change,
        parseOrRefuse(standingSchema, options, 'The change'),
      ),
    );
  }

  /** The oldest first. */
  async list(query: VersionQuery = {}): Promise<DocumentVersion[]> {
    const filter = toFilter(parseOrRefuse(versionFilterSchema, query, 'The filter'));
    return (await listVersions(this.#tenant, filter)).map(toVersion);
  }

  async get(ref: VersionRef): Promise<VersionDetail> {
    const tenant = this.#tenant;
    const stored = await readVersion(tenant, parseOrRefuse(refSchema.strip(), ref, 'The version'));
    const document = await readDocument(tenant, stored.hash);
    const comparison = await compare(tenant, await versionsOf(tenant, stored), {
      ...stored,
      document,
    });
    return {
      ...toVersion(stored),
      document,
      ...comparison,
      steps: await listSteps(tenant, stored),
      backtest: await readBacktest(tenant, stored.hash),
    };
  }

  /** The signed entries from a version's draft to its activation, for `verifyRelease`. */
  async exportRelease(ref: VersionRef): Promise<Release> {
    const { steps } = await this.get(ref);
    const activation = steps.find(({ event }) => event === 'activated');
    const last = activation && (await readReceipt(this.#tenant, activation.entry));
    if (last === undefined) {
      throw new CountersignError('POLICY_STATE', `${nameOf(ref)} has not been released.`);
    }
    const receipts = [];
    for (const id of last.body.steps as string[]) {
      const receipt = await readReceipt(this.#tenant, id);
      assert(receipt, 'each step has an entry');
      receipts.push(receipt);
    }
    return { format: RELEASE_FORMAT, receipts: [...receipts, last] };
  }

  /** The claim index, with the newest steps of mandates and grants as its history. */
  async claims(): Promise<ClaimIndex & { history: ReleaseStep[] }> {
    const library = await this.#sources.library();
    const events = ['activated', 'retired', 'suspended', 'revoked', 'reinstated'];
    const history = await listSteps(this.#tenant, {
      kinds: ['Mandate', 'Grant'],
      events,
      limit: MAX_HISTORY,
    });
    return { ...buildClaimIndex(library, Date.now()), history };
  }

  async #examine(documents: object[]): Promise<ReturnType<typeof examineAll>> {
    parseOrRefuse(documentsSchema, documents, 'The list of documents');
    return examineAll(documents, await this.#sources.serving());
  }

  async #changesOf(compiled: PolicyDocument[]): Promise<Change[]> {
    const changes: Change[] = [];
    for (const each of compiled) {
      changes.push(await changeOf(this.#tenant, each));
    }
    return changes;
  }

  async #checkPrincipal(id: string): Promise<void> {
    if ((await readPrincipal(this.#tenant, id)).state !== 'active') {
      throw new CountersignError(
        'PRINCIPAL_NOT_FOUND',
        `"by" must name a current principal, and "${id}" is none.`,
      );
    }
  }
}
