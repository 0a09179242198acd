import type { ReactNode } from 'react';
import { OUTCOMES } from '../../contracts/episode.js';
import { PRIORITIES } from '../../contracts/scales.js';
import type { BudgetUse, Overview, StageUse } from '../../contracts/schemas/replies/overview.js';
import type { DriftGroup, Queue } from '../api/replies.js';
import { toneOf } from '../parts/badge.js';
import { BarChart } from '../parts/bar-chart.js';
import { count, number, span, words } from '../parts/format.js';
import { Meter } from '../parts/meter.js';
import { Empty } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { Code, Text } from '../parts/text.js';
import type { Period } from './period.js';

const NEARLY_SPENT = 0.8;

export function OutcomeChart({
  of,
  period,
}: {
  of: Overview['outcomes'];
  period: Period;
}): ReactNode {
  if (of.length === 0) {
    return <Empty title="No episode began in this period" />;
  }
  const seen = [...OUTCOMES, null].filter((name) => of.some(({ outcome }) => outcome === name));
  const countAt = (time: number, name: string | null): number =>
    of.find(({ from, outcome }) => outcome === name && Date.parse(from) === time)?.count ?? 0;
  const series = seen.map((name) => ({
    label: words(name ?? 'open'),
    colour: `--outcome-${name ?? 'open'}`,
    values: period.steps.map(({ from }) => countAt(from, name)),
  }));
  const rows = period.steps.flatMap(({ from, label }) =>
    seen.map((name) => ({ label, name, episodes: countAt(from, name) })),
  );
  return (
    <BarChart
      name="Episodes by outcome"
      labels={period.steps.map(({ label }) => label)}
      series={series}
      isStacked
    >
      <Table
        rows={rows.filter(({ episodes }) => episodes > 0)}
        columns={{
          When: ({ label }) => label,
          Outcome: ({ name }) => words(name ?? 'open'),
          Episodes: ({ episodes }) => number(episodes),
        }}
      />
    </BarChart>
  );
}

export function StageChart({ of }: { of: StageUse[] }): ReactNode {
  if (of.length === 0) {
    return <Empty title="No stage ran in this period" />;
  }
  const percent = (share: number): number => Math.round(1000 * share) / 10;
  const series = [
    {
      label: 'Median',
      colour: '--chart',
      values: of.map(({ medianShare }) => percent(medianShare)),
    },
    {
      label: '95th percentile',
      colour: '--chart-soft',
      values: of.map(({ p95Share }) => percent(p95Share)),
    },
  ];
  return (
    <BarChart
      name="Stage times, as shares of their budgets"
      labels={of.map(({ stage }) => words(stage))}
      series={series}
      isSideways
      isPercent
    >
      <Table
        rows={of}
        columns={{
          Stage: ({ stage }) => words(stage),
          Median: ({ medianMs, medianShare }) => `${span(medianMs)}, ${percent(medianShare)}%`,
          '95th percentile': ({ p95Ms, p95Share }) => `${span(p95Ms)}, ${percent(p95Share)}%`,
          Overran: ({ overran, runs }) => `${number(overran)} of ${number(runs)}`,
        }}
      />
    </BarChart>
  );
}

export function QueueChart({ of }: { of: Queue['depth'] }): ReactNode {
  const rows = PRIORITIES.toReversed().map((priority) => ({
    priority: words(priority),
    ...of[priority],
  }));
  if (rows.every(({ depth }) => depth === 0)) {
    return <Empty title="Nothing needs a person" />;
  }
  const series = [
    {
      label: 'Past due',
      colour: '--outcome-unresolved',
      values: rows.map(({ breaches }) => breaches),
    },
    {
      label: 'In time',
      colour: '--chart',
      values: rows.map(({ depth, breaches }) => depth - breaches),
    },
  ];
  return (
    <BarChart
      name="Requests by priority"
      labels={rows.map(({ priority }) => priority)}
      series={series}
      isSideways
      isStacked
    >
      <Table
        rows={rows}
        columns={{
          Priority: ({ priority }) => priority,
          Waiting: ({ depth }) => number(depth),
          'Past due': ({ breaches }) => number(breaches),
        }}
      />
    </BarChart>
  );
}

export function DriftBars({ of }: { of: DriftGroup[] }): ReactNode {
  const most = Math.max(...of.map(({ events }) => events));
  return of.length === 0 ? (
    <Empty title="No episode left its envelope" />
  ) : (
    <ul className="meters">
      {of.map(({ fingerprint, events, severity, fix }) => (
        <Meter
          key={fingerprint}
          label={
            <>
              <Code>{fingerprint}</Code>
              <br />
              <small className="quiet">
                {words(severity)}. {fix}
              </small>
            </>
          }
          said={number(events)}
          share={events / most}
          tone={toneOf(severity)}
        />
      ))}
    </ul>
  );
}

export function BudgetBars({ of }: { of: BudgetUse[] }): ReactNode {
  return of.length === 0 ? (
    <Empty title="No active policy has a budget" />
  ) : (
    <ul className="meters">
      {of
        .toSorted((one, other) => other.highest * one.limit - one.highest * other.limit)
        .map(({ document, budget, highest, limit, windowMs, groups }, place) => {
          const share = highest / Math.max(limit, Number.MIN_VALUE);
          const whose = groups > 1 ? ` The highest of ${count(groups, 'group')}.` : '';
          return (
            <Meter
              key={place}
              label={
                <>
                  <Text>{`${document}: ${budget}`}</Text>
                  <br />
                  <small className="quiet">
                    In the last {span(windowMs)}.{whose}
                  </small>
                </>
              }
              said={`${number(highest)} of ${number(limit)}`}
              share={share}
              tone={share >= NEARLY_SPENT ? 'warn' : 'info'}
            />
          );
        })}
    </ul>
  );
}
