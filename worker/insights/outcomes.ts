import type { z } from 'zod';
import { CountersignError } from '../../contracts/errors.js';
import { DAY_MS } from '../../contracts/schemas/durations.js';
import type { outcomesQuerySchema } from '../../contracts/schemas/insights.js';
import type {
  Comparison,
  OutcomesReport,
  ShadowReport,
} from '../../contracts/schemas/replies/outcomes.js';
import {
  BASELINE_DAYS,
  dayOf,
  daysBefore,
  findAnomalies,
} from '../../insights/outcomes/anomalies.js';
import { compareWith } from '../../insights/outcomes/comparison.js';
import { disagreementsOf } from '../../insights/outcomes/disagreement.js';
import {
  confidenceOf,
  effectivenessOf,
  resultsByDay,
} from '../../insights/outcomes/effectiveness.js';
import { checkDecision } from '../../store/documents/versions.js';
import {
  readPeers,
  readShadowTallies,
  readTallies,
  type Days,
} from '../../store/insights/read-tallies.js';
import { readSettings } from '../../store/settings.js';
import type { Tenant } from '../../store/tenant.js';
import { updateTotals } from '../../store/totals.js';
import { periodOf } from './period.js';

const MAX_DAYS = 400;

type Query = z.output<typeof outcomesQuerySchema> & { decision: string };

async function scopeOf(tenant: Tenant, query: Query): Promise<Days & { logSize: number }> {
  const { decision, version } = query;
  const { since, until } = periodOf(query);
  if (until - since > MAX_DAYS * DAY_MS) {
    throw new CountersignError('REQUEST_INVALID', `A report covers at most ${MAX_DAYS} days.`);
  }
  await checkDecision(tenant, decision, version);
  return {
    decision,
    firstDay: dayOf(since),
    lastDay: dayOf(until - 1),
    logSize: (await updateTotals(tenant)).size,
  };
}

async function comparisonOf(tenant: Tenant, decision: string): Promise<Comparison> {
  return (await readSettings(tenant)).compareOutcomes
    ? compareWith(await readPeers(tenant, decision))
    : { status: 'not_opted_in' };
}

export async function reportOutcomes(tenant: Tenant, query: Query): Promise<OutcomesReport> {
  const scope = await scopeOf(tenant, query);
  const all = await readTallies(tenant, {
    ...scope,
    firstDay: daysBefore(scope.firstDay, BASELINE_DAYS),
  });
  const asked = all.filter(
    ({ day, version }) => day >= scope.firstDay && version === (query.version ?? version),
  );
  const episodes = asked.filter(({ action }) => action === '');
  return {
    ...scope,
    effectiveness: effectivenessOf(episodes),
    confidence: confidenceOf(asked.filter(({ action }) => action !== '')),
    ...findAnomalies(
      episodes,
      all.filter(({ action }) => action === ''),
    ),
    days: resultsByDay(episodes),
    comparison: await comparisonOf(tenant, query.decision),
  };
}

export async function reportShadow(tenant: Tenant, query: Query): Promise<ShadowReport> {
  const scope = await scopeOf(tenant, query);
  const tallies = await readShadowTallies(tenant, scope);
  return {
    ...scope,
    items: disagreementsOf(tallies.filter(({ shadow }) => shadow === (query.version ?? shadow))),
  };
}
