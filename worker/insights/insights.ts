import type { Link } from '../../client/link.js';
import { assert } from '../../contracts/errors.js';
import { checkRequestBounds } from '../../contracts/request-bounds.js';
import { identifier, parseOrRefuse } from '../../contracts/schemas/fields.js';
import {
  backtestRequestSchema,
  calibrationRequestSchema,
  counterfactualRequestSchema,
  outcomesQuerySchema,
  type BacktestRequest,
  type CalibrationRequest,
  type CounterfactualRequest,
  type OutcomesQuery,
} from '../../contracts/schemas/insights.js';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import type {
  Backtest,
  BacktestLine,
  Counterfactuals,
  HistoryFile,
  Replay,
} from '../../contracts/schemas/replies/backtests.js';
import type {
  Calibration,
  OutcomesReport,
  ShadowReport,
  DistributionShift,
} from '../../contracts/schemas/replies/outcomes.js';
import { episodeIdSchema } from '../../contracts/schemas/request.js';
import { appendEntry } from '../../store/log/append.js';
import { draftEntry, newEntryId } from '../../store/log/draft.js';
import type { Tenant } from '../../store/tenant.js';
import { parseBy } from '../admin-options.js';
import type { Documents } from '../documents/documents.js';
import { startBacktest } from './backtest.js';
import { propose } from './calibrate.js';
import { checkDistributions } from './distributions.js';
import { Histories } from './histories.js';
import { reportOutcomes, reportShadow } from './outcomes.js';
import { replayGate, tryVariants } from './rerun.js';
import type { Sources } from '../documents/sources.js';

const episodeId = (id: string): string => parseOrRefuse(episodeIdSchema, id, 'The id');
const decisionName = (name: string): string => parseOrRefuse(identifier, name, 'The decision');

/** What the record can teach. None of it runs a handler, or has an effect outside Postgres. */
export class Insights {
  readonly #tenant: Tenant;
  readonly #sources: Sources;
  readonly #histories: Histories;
  readonly #documents: Documents;

  /** @internal */
  constructor(sources: Sources, link: () => Promise<Link>, documents: Documents) {
    this.#tenant = sources.tenant;
    this.#sources = sources;
    this.#histories = new Histories(sources.tenant, link);
    this.#documents = documents;
  }

  /** An episode's history on today's code, and its facts under the recorded policy and the active one. */
  async replay(id: string): Promise<Replay> {
    const gate = await replayGate(this.#sources, episodeId(id));
    const history = await this.#histories.replay(id);
    const statuses = [history.status, gate.recorded.status];
    const faithful = statuses.includes('same') && !statuses.includes('differs');
    return { episode: id, faithful, history, ...gate };
  }

  /** From Temporal, or else from the archive. Payloads stay encrypted where they were. */
  async history(id: string): Promise<HistoryFile> {
    return this.#histories.read(episodeId(id));
  }

  async archiveHistory(id: string): Promise<{ episode: string; runs: number }> {
    return { episode: id, runs: await this.#histories.archive(episodeId(id)) };
  }

  async counterfactuals(id: string, request: CounterfactualRequest): Promise<Counterfactuals> {
    checkRequestBounds({ variants: request.variants });
    const asked = parseOrRefuse(counterfactualRequestSchema, request, 'The request');
    return tryVariants(this.#sources, episodeId(id), asked);
  }

  /** Lines of progress, and last the result. Leaving the loop stops the work. */
  async streamBacktest(request: BacktestRequest): Promise<AsyncGenerator<BacktestLine>> {
    return startBacktest(
      this.#sources,
      parseOrRefuse(backtestRequestSchema, request, 'The backtest'),
    );
  }

  async backtest(request: BacktestRequest, signal?: AbortSignal): Promise<Backtest> {
    for await (const line of await this.streamBacktest(request)) {
      signal?.throwIfAborted();
      if ('result' in line) {
        return line.result;
      }
    }
    assert(false, 'a backtest ends with its result');
  }

  async outcomes(decision: string, query: OutcomesQuery = {}): Promise<OutcomesReport> {
    const asked = parseOrRefuse(outcomesQuerySchema, query, 'The query');
    return reportOutcomes(this.#tenant, { ...asked, decision: decisionName(decision) });
  }

  /** Makes the report an entry of the log, which a packet can include. */
  async sealOutcomes(
    decision: string,
    options: OutcomesQuery & { by?: string } = {},
  ): Promise<Receipt> {
    const tenant = this.#tenant;
    const { by, ...query } = parseBy(outcomesQuerySchema, options, 'The query');
    const outcomes = await this.outcomes(decision, query);
    const draft = draftEntry({
      kind: 'insight',
      id: newEntryId('insight'),
      body: { decision, by, outcomes },
    });
    const receipt = await tenant.database.transaction((transaction) =>
      appendEntry(transaction, tenant, draft),
    );
    return tenant.lineage.complete(tenant, receipt);
  }

  /** How a decision's shadow versions have disagreed with the enforced ones. */
  async shadow(decision: string, query: OutcomesQuery = {}): Promise<ShadowReport> {
    const asked = parseOrRefuse(outcomesQuerySchema, query, 'The query');
    return reportShadow(this.#tenant, { ...asked, decision: decisionName(decision) });
  }

  /** Makes the check that workers make in their sweep, so it can begin a warning or a halt. */
  async distributions(decision: string): Promise<DistributionShift[]> {
    return checkDistributions(
      this.#tenant,
      await this.#sources.activePolicy(decisionName(decision)),
    );
  }

  /** What would be proposed. With `by`, a principal, that is stored as a draft of theirs and backtested. */
  async calibrate(
    decision: string,
    options: CalibrationRequest & { by?: string } = {},
  ): Promise<Calibration> {
    const { by, ...request } = options;
    const asked = parseOrRefuse(calibrationRequestSchema, request, 'The calibration');
    const policy = await this.#sources.activePolicy(decisionName(decision));
    const { adjustments, document } = await propose(this.#tenant, policy, asked);
    const proposed = { decision, basedOn: policy.version, adjustments };
    if (by === undefined || document === undefined) {
      return proposed;
    }
    const backtest = await this.backtest({ documents: [document], since: asked.since });
    await this.#documents.apply([document], { by, draft: true });
    return { ...proposed, draft: document.version as string, backtest };
  }
}
