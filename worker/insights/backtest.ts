import type { z } from 'zod';
import type { backtestRequestSchema } from '../../contracts/schemas/insights.js';
import type { Backtest, BacktestLine } from '../../contracts/schemas/replies/backtests.js';
import type { Candidate } from '../../insights/backtest/candidate.js';
import { Simulation } from '../../insights/backtest/simulation.js';
import type { PolicyDocument } from '../../policies/documents.js';
import { hashOf } from '../../store/documents/draft.js';
import { saveBacktest } from '../../store/insights/backtests.js';
import { findIndexAt, scanLog } from '../../store/insights/scan.js';
import { readHead } from '../../store/log/proofs.js';
import { periodOf } from './period.js';
import type { Sources } from '../documents/sources.js';

/** Budgets were part full when the period began, and other decisions may spend from them. */
function reachOf(
  candidate: Candidate,
  serving: PolicyDocument[],
): { windowMs: number; isShared: boolean } {
  const others = serving.filter(({ kind }) => kind === 'RuleSet' || !candidate.decisions);
  const budgets = [...candidate.documents, ...others].flatMap((each) =>
    'budgets' in each ? each.budgets : [],
  );
  return {
    windowMs: Math.max(0, ...budgets.map(({ windowMs }) => windowMs)),
    isShared: budgets.some(({ pot }) => !pot.startsWith('Decision ')),
  };
}

async function* simulate(
  sources: Sources,
  candidate: Candidate,
  {
    decision,
    since,
    until,
    isToNow,
  }: { decision?: string; since: number; until: number; isToNow: boolean },
): AsyncGenerator<BacktestLine> {
  const { tenant } = sources;
  const { windowMs, isShared } = reachOf(candidate, await sources.serving());
  const counted = decision === undefined ? candidate.decisions : [decision];
  const from = await findIndexAt(tenant, since - windowMs);
  const start = await findIndexAt(tenant, since);
  const end = isToNow ? (await readHead(tenant)).size : await findIndexAt(tenant, until);

  const documents = new Map<string, PolicyDocument>();
  const simulation = new Simulation(candidate, documents, windowMs);
  const stretch = { from, until: end, decisions: isShared ? undefined : counted };
  for await (const { page, reached } of scanLog(tenant, stretch)) {
    await sources.addCited(
      documents,
      page.map(({ body }) => body),
    );
    simulation.add(
      page.map(({ id, index, body }) => {
        const isCounted = index >= start && (counted?.includes(body.decision ?? '') ?? true);
        return { id, body, isCounted };
      }),
    );
    yield { progress: { done: reached - from, total: end - from } };
  }

  const result: Backtest = {
    ...simulation.finish(),
    candidate: candidate.documents.map((each) => {
      return { kind: each.kind, name: each.name, version: each.version, hash: hashOf(each) };
    }),
    decision,
    since: new Date(since).toISOString(),
    until: new Date(until).toISOString(),
  };
  await saveBacktest(tenant, result);
  yield { result };
}

/** Checks the request at once. The lines then tell of progress, and the last has the result. */
export async function startBacktest(
  sources: Sources,
  { documents, decision, ...asked }: z.output<typeof backtestRequestSchema>,
): Promise<AsyncGenerator<BacktestLine>> {
  const period = { ...periodOf(asked), isToNow: asked.until === undefined };
  return simulate(sources, await sources.candidate(documents), { decision, ...period });
}
