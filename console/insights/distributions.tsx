import type { ReactNode } from 'react';
import type { DistributionShift } from '../../contracts/schemas/replies/outcomes.js';
import { HALT_AT, WARNING_AT } from '../../insights/divergence.js';
import { Badge } from '../parts/badge.js';
import { BarChart } from '../parts/bar-chart.js';
import { number } from '../parts/format.js';
import { Card, Facts } from '../parts/layout.js';
import { Notice } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { Code } from '../parts/text.js';
import { Time } from '../parts/time.js';

function Histogram({ id, bins, baselineSize, recentSize }: DistributionShift): ReactNode {
  const short = (edge = 0): string => number(Number(edge.toPrecision(4)));
  const rows = bins
    .map(({ upTo, ...counts }, place) => {
      const range =
        upTo === undefined ? `over ${short(bins[place - 1]?.upTo)}` : `to ${short(upTo)}`;
      return { range, ...counts };
    })
    .filter(({ baseline, recent }) => baseline + recent > 0);
  const shares = (side: 'baseline' | 'recent', size: number): number[] =>
    rows.map((row) => Math.round((1000 * row[side]) / Math.max(size, 1)) / 10);
  return (
    <BarChart
      name={`The baseline and the latest values of ${id}`}
      labels={rows.map(({ range }) => range)}
      series={[
        { label: 'Baseline', colour: '--chart-soft', values: shares('baseline', baselineSize) },
        { label: 'Latest', colour: '--chart', values: shares('recent', recentSize) },
      ]}
      isPercent
    >
      <Table
        rows={rows}
        columns={{
          Values: ({ range }) => range,
          Baseline: (row) => row.baseline,
          Latest: (row) => row.recent,
        }}
      />
    </BarChart>
  );
}

export function Distribution({ of }: { of: DistributionShift }): ReactNode {
  const { id, state, divergence, baselineSize, recentSize, window, changedAt } = of;
  return (
    <Card title={`Distribution ${id}`} aside={<Badge of={state} />}>
      {state === 'halted' && (
        <Notice tone="warn" title="The decision is halted">
          Every request is denied until a version with a new baseline is approved. Calibration
          drafts one.
        </Notice>
      )}
      <Facts
        of={{
          Of: <Code>{of.of}</Code>,
          Divergence:
            divergence !== undefined &&
            `${divergence}. It warns at ${WARNING_AT}, and halts at ${HALT_AT}.`,
          Values: `${number(baselineSize)} in the baseline, and ${number(recentSize)} of the latest ${number(window)}`,
          Since: changedAt && <Time at={changedAt} />,
        }}
      />
      {of.bins.length > 0 && <Histogram {...of} />}
    </Card>
  );
}
