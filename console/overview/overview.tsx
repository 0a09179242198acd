import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { WENT_AHEAD } from '../../contracts/episode.js';
import { INSPECTORS } from '../../contracts/principal.js';
import type { Overview } from '../../contracts/schemas/replies/overview.js';
import { CALM_MS, useRead } from '../api/queries.js';
import type { DriftGroup, Queue } from '../api/replies.js';
import { useFilters } from '../parts/address.js';
import { Choose } from '../parts/field.js';
import { count, number } from '../parts/format.js';
import { Card, Page } from '../parts/layout.js';
import { Loaded } from '../parts/states.js';
import { Tiles } from '../parts/tiles.js';
import { useNow } from '../parts/time.js';
import { holds, useDecisions, useMe } from '../shell/session.js';
import { BudgetBars, DriftBars, OutcomeChart, QueueChart, StageChart } from './figures.js';
import { FreezeSwitch } from './freeze.js';
import { periodOf, RANGES } from './period.js';
import { Receivers } from './receivers.js';

const DRIFT_SHOWN = 8;

function Headlines({ overview, queue }: { overview?: Overview; queue?: Queue }): ReactNode {
  const sum = (counts: number[] | undefined): string =>
    counts ? number(counts.reduce((all, each) => all + each, 0)) : '–';
  const depths = queue && Object.values(queue.depth);
  const wentAhead = overview?.outcomes.filter(
    ({ outcome }) => outcome && WENT_AHEAD.includes(outcome),
  );
  const tiles = {
    Episodes: sum(overview?.outcomes.map((each) => each.count)),
    'Went ahead': sum(wentAhead?.map((each) => each.count)),
    'Need a person now': sum(depths?.map(({ depth }) => depth)),
    'Past their due time': sum(depths?.map(({ breaches }) => breaches)),
  };
  return <Tiles of={tiles} />;
}

export function OverviewPage(): ReactNode {
  const [{ range, decision }, setFilters] = useFilters(['range', 'decision']);
  const period = periodOf(range, useNow(CALM_MS));
  const { since, step } = period;
  const everyMs = CALM_MS;
  const overview = useRead<Overview>('/v1/overview', {
    query: { since, interval: step, decision },
    everyMs,
  });
  const drift = useRead<{ items: DriftGroup[] }>('/v1/drift/fingerprints', {
    query: { since, decision, limit: DRIFT_SHOWN },
    everyMs,
  });
  const queue = useRead<Queue>('/v1/approvals', { query: { decision, limit: 1 }, everyMs });
  const watchesReceivers = holds(useMe(), INSPECTORS);
  const sampled = overview.data?.sampled;
  return (
    <Page title="Overview" actions={<FreezeSwitch />}>
      <div className="filters few">
        <Choose
          label="Period"
          value={period.range}
          options={Object.entries(RANGES).map(([name, { label }]) => [name, label])}
          onChange={(value) => setFilters({ range: value })}
        />
        <Choose
          label="Decision"
          none="All"
          value={decision}
          options={useDecisions()}
          onChange={(value) => setFilters({ decision: value })}
        />
      </div>
      <Headlines overview={overview.data} queue={queue.data} />
      <Card title="Outcomes over time">
        <Loaded from={overview}>
          {({ outcomes }) => <OutcomeChart of={outcomes} period={period} />}
        </Loaded>
      </Card>
      <div className="columns">
        <Card
          title="Stage times against budgets"
          aside={sampled ? `Of ${count(sampled, 'episode')}` : undefined}
        >
          <Loaded from={overview}>{({ stages }) => <StageChart of={stages} />}</Loaded>
        </Card>
        <Card title="Queue and breaches" aside={<Link to="/inbox?show=all">Open the queue</Link>}>
          <Loaded from={queue}>{({ depth }) => <QueueChart of={depth} />}</Loaded>
        </Card>
        <Card title="Drift by fingerprint" aside="The most frequent">
          <Loaded from={drift}>{({ items }) => <DriftBars of={items} />}</Loaded>
        </Card>
        <Card title="Budget use" aside="Now">
          <Loaded from={overview}>{({ budgets }) => <BudgetBars of={budgets} />}</Loaded>
        </Card>
      </div>
      {watchesReceivers && <Receivers />}
    </Page>
  );
}
