import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { OVERSEERS } from '../../contracts/principal.js';
import { APPEAL_STATES } from '../../contracts/appeal.js';
import type { Appeal, TransparencyReport } from '../../contracts/schemas/replies/appeals.js';
import { path } from '../api/http.js';
import { CALM_MS, usePages, useRead } from '../api/queries.js';
import { useFilters } from '../parts/address.js';
import { Badge } from '../parts/badge.js';
import { BarChart } from '../parts/bar-chart.js';
import { Download } from '../parts/download.js';
import { Choose } from '../parts/field.js';
import { number, percent, span, words } from '../parts/format.js';
import { Card, Page } from '../parts/layout.js';
import { Empty, Loaded, More } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { Text } from '../parts/text.js';
import { Tiles } from '../parts/tiles.js';
import { Ago } from '../parts/time.js';
import { holds, useMe } from '../shell/session.js';

export const APPEAL_COLUMNS: Record<string, (appeal: Appeal) => ReactNode> = {
  Appeal: ({ id, decision }) => (
    <Link to={path`/appeals/${id}`}>
      <Text>{decision}</Text>
    </Link>
  ),
  State: ({ state }) => <Badge of={state} />,
  Appellant: ({ appellant }) => <Text>{appellant}</Text>,
  Reviewer: ({ reviewer }) => <Text>{reviewer}</Text>,
  Submitted: ({ submittedAt }) => <Ago at={submittedAt} />,
};

function Figures({
  appeals,
  backlog,
  reversalRate,
  meanHoursToResolve: hours,
}: TransparencyReport): ReactNode {
  return (
    <Tiles
      of={{
        Appeals: number(appeals),
        'Open over 72 hours': number(backlog),
        'Reversal rate': reversalRate === null ? '–' : percent(reversalRate),
        'Mean time to resolve': hours === null ? '–' : span(hours * 3_600_000),
      }}
    />
  );
}

function States({ states }: TransparencyReport): ReactNode {
  const values = APPEAL_STATES.map((state) => states[state]);
  return (
    <Card title="By state">
      <BarChart
        name="Appeals by state"
        labels={APPEAL_STATES.map(words)}
        series={[{ label: 'Appeals', colour: '--chart', values }]}
        isSideways
      >
        <Table
          rows={APPEAL_STATES}
          columns={{ State: words, Appeals: (state) => number(states[state]) }}
        />
      </BarChart>
    </Card>
  );
}

function Exports(): ReactNode {
  const from = '/v1/appeals/export';
  return (
    <>
      <Download from={from} query={{ format: 'csv' }} as="appeals.csv">
        Export
      </Download>
      {holds(useMe(), ['auditor']) && (
        <Download
          from={from}
          query={{ format: 'csv', identifiers: 'true' }}
          as="appeals-with-identifiers.csv"
        >
          Export with identifiers
        </Download>
      )}
    </>
  );
}

export function AppealList(): ReactNode {
  const [{ state }, setFilters] = useFilters(['state']);
  const isOverseer = holds(useMe(), OVERSEERS);
  const appeals = usePages<Appeal>('/v1/appeals', { state });
  const { data: report } = useRead<TransparencyReport>('/v1/appeals/report', {
    enabled: isOverseer,
    everyMs: CALM_MS,
  });
  return (
    <Page title="Appeals" actions={isOverseer && <Exports />}>
      {report && <Figures {...report} />}
      <div className="filters few">
        <Choose
          label="State"
          none="All"
          value={state}
          options={['open', ...APPEAL_STATES]}
          onChange={(value) => setFilters({ state: value })}
        />
      </div>
      <Loaded from={appeals}>
        {(items) =>
          items.length === 0 ? (
            <Empty title="There are no appeals">One begins on the page of a sealed episode.</Empty>
          ) : (
            <div className="card">
              <Table rows={items} columns={APPEAL_COLUMNS} />
            </div>
          )
        }
      </Loaded>
      <More of={appeals} />
      {report && report.appeals > 0 && <States {...report} />}
    </Page>
  );
}
