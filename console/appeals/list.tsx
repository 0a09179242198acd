import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { OVERSEERS } from '../../contracts/principal.js';
import { APPEAL_STATUSES } from '../../contracts/appeal.js';
import type { Appeal, Transparency } from '../../contracts/schemas/replies/appeals.js';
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
  Status: ({ status }) => <Badge of={status} />,
  Appellant: ({ appellant }) => <Text>{appellant}</Text>,
  Reviewer: ({ reviewer }) => <Text>{reviewer}</Text>,
  Submitted: ({ submittedAt }) => <Ago at={submittedAt} />,
};

function Figures({
  appeals,
  backlog,
  reversalRate,
  meanHoursToResolve: hours,
}: Transparency): ReactNode {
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

function Statuses({ statuses }: Transparency): ReactNode {
  const values = APPEAL_STATUSES.map((status) => statuses[status]);
  return (
    <Card title="By status">
      <BarChart
        name="Appeals by status"
        labels={APPEAL_STATUSES.map(words)}
        series={[{ label: 'Appeals', colour: '--chart', values }]}
        isSideways
      >
        <Table
          rows={APPEAL_STATUSES}
          columns={{ Status: words, Appeals: (status) => number(statuses[status]) }}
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
  const [{ status }, setFilters] = useFilters(['status']);
  const isOverseer = holds(useMe(), OVERSEERS);
  const appeals = usePages<Appeal>('/v1/appeals', { status });
  const { data: report } = useRead<Transparency>('/v1/appeals/report', {
    enabled: isOverseer,
    everyMs: CALM_MS,
  });
  return (
    <Page title="Appeals" actions={isOverseer && <Exports />}>
      {report && <Figures {...report} />}
      <div className="filters few">
        <Choose
          label="Status"
          none="All"
          value={status}
          options={['open', ...APPEAL_STATUSES]}
          onChange={(value) => setFilters({ status: value })}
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
      {report && report.appeals > 0 && <Statuses {...report} />}
    </Page>
  );
}
