import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { OVERSEERS } from '../../contracts/principal.js';
import { STEPS_MS } from '../../contracts/scales.js';
import type {
  Anomaly,
  Comparison,
  OutcomesReport,
} from '../../contracts/schemas/replies/outcomes.js';
import { withQuery } from '../api/http.js';
import { VersionLink } from '../documents/links.js';
import { Badge } from '../parts/badge.js';
import { BarChart } from '../parts/bar-chart.js';
import { count, number, percent, words } from '../parts/format.js';
import { Card, Facts } from '../parts/layout.js';
import { Empty } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { Code, Text } from '../parts/text.js';
import { holds, useMe } from '../shell/session.js';
import { RateFigure } from './parts.js';

const RESULTS = [
  ['success', '--outcome-verified'],
  ['partial', '--outcome-rolled_back'],
  ['failure', '--outcome-unresolved'],
  ['unknown', '--outcome-cancelled'],
] as const;

const NOT_COMPARED = {
  not_opted_in:
    'This tenant has not opted in, so it neither shares its rates nor sees those of others.',
  too_few: 'Too few other tenants have enough episodes of this decision.',
};

function ResultChart({ firstDay, lastDay, days }: OutcomesReport): ReactNode {
  const length = (Date.parse(lastDay) - Date.parse(firstDay)) / STEPS_MS.day + 1;
  const all = Array.from({ length }, (_, place) =>
    new Date(Date.parse(firstDay) + place * STEPS_MS.day).toISOString().slice(0, 10),
  );
  const series = RESULTS.map(([result, colour]) => ({
    label: words(result),
    colour,
    values: all.map((each) => days.find(({ day }) => day === each)?.[result] ?? 0),
  }));
  const columns = RESULTS.map(
    ([result]) =>
      [words(result), (row: OutcomesReport['days'][number]) => number(row[result])] as const,
  );
  return (
    <BarChart
      name="Results by day"
      labels={all.map((day) => day.slice(5))}
      series={series}
      isStacked
    >
      <Table rows={days} columns={{ Day: ({ day }) => day, ...Object.fromEntries(columns) }} />
    </BarChart>
  );
}

function AnomalyDay({ decision, day }: { decision: string; day: string }): ReactNode {
  const since = new Date(day);
  const until = new Date(since.getTime() + STEPS_MS.day);
  const to = withQuery('/episodes', {
    decision,
    since: since.toISOString(),
    until: until.toISOString(),
  });
  return holds(useMe(), OVERSEERS) ? <Link to={to}>{day}</Link> : day;
}

function Anomalies({ decision, of }: { decision: string; of: Anomaly[] }): ReactNode {
  return (
    <Table
      rows={of.flatMap((anomaly) => anomaly.reasons.map((reason) => ({ ...anomaly, ...reason })))}
      none="None was found."
      columns={{
        Day: ({ day }) => <AnomalyDay decision={decision} day={day} />,
        Version: ({ version }) => <Text>{version}</Text>,
        Severity: ({ severity }) => <Badge of={severity} />,
        Reason: ({ code }) => words(code),
        'That day': ({ observed }) => <RateFigure of={observed} />,
        'The 28 days before': ({ baseline }) => <RateFigure of={baseline} />,
      }}
    />
  );
}

function Others({ status, tenants = 0, success, failure, review }: Comparison): ReactNode {
  return (
    <Card title="Other tenants" aside={tenants > 0 && `The median of ${tenants}, over 30 days`}>
      {status === 'compared' ? (
        <Facts
          of={{ Success: percent(success), Failure: percent(failure), Review: percent(review) }}
        />
      ) : (
        <p className="quiet">{NOT_COMPARED[status]}</p>
      )}
    </Card>
  );
}

export function OutcomesCards({ of }: { of: OutcomesReport }): ReactNode {
  const { decision, effectiveness, confidence, anomalies, daysWithTooFew } = of;
  if (effectiveness.length === 0) {
    return <Empty title="No episode was sealed in this period" />;
  }
  return (
    <>
      <Card title="Results by day" aside="In UTC">
        <ResultChart {...of} />
      </Card>
      <Card title="Effectiveness" aside="With 95% intervals">
        <Table
          rows={effectiveness}
          columns={{
            Version: ({ version }) => (
              <VersionLink kind="Decision" name={decision} version={version} label={version} />
            ),
            Episodes: ({ episodes }) => number(episodes),
            Success: ({ success }) => <RateFigure of={success} />,
            Failure: ({ failure }) => <RateFigure of={failure} />,
            Review: ({ review }) => <RateFigure of={review} />,
            Coverage: ({ coverage }) => <RateFigure of={coverage} />,
            Recommendation: ({ advice }) => advice,
          }}
        />
      </Card>
      <Card
        title="Anomalies"
        aside={daysWithTooFew > 0 && `${count(daysWithTooFew, 'day')} had too few to tell`}
      >
        <Anomalies decision={decision} of={anomalies} />
      </Card>
      <div className="columns">
        <Card title="Confidence">
          <Table
            rows={confidence}
            none="No episode has a result."
            columns={{
              Version: ({ version }) => <Text>{version}</Text>,
              Verdict: ({ verdict }) => <Badge of={verdict} />,
              Action: ({ action }) => <Code>{action}</Code>,
              Success: ({ success }) => <RateFigure of={success} />,
            }}
          />
        </Card>
        <Others {...of.comparison} />
      </div>
    </>
  );
}
