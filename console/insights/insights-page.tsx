import type { ReactNode } from 'react';
import { INSPECTORS } from '../../contracts/principal.js';
import { STEPS_MS } from '../../contracts/scales.js';
import type {
  OutcomesReport,
  ShadowReport,
  DistributionShift,
} from '../../contracts/schemas/replies/outcomes.js';
import { path } from '../api/http.js';
import { CALM_MS, useRead } from '../api/queries.js';
import { useFilters } from '../parts/address.js';
import { Download } from '../parts/download.js';
import { Choose } from '../parts/field.js';
import { count } from '../parts/format.js';
import { Card, Page } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { Segments } from '../parts/tabs.js';
import { useNow } from '../parts/time.js';
import { holds, useDecisions, useMe } from '../shell/session.js';
import { CalibrationCard } from './calibration.js';
import { Distribution } from './distributions.js';
import { OutcomesCards } from './outcomes.js';
import { RateFigure, VerdictChanges } from './parts.js';

const PERIODS_DAYS = ['7', '30', '90', '365'];

interface Subject {
  decision: string;
  /** A day. */
  since: string;
}

function OutcomesView({ decision, since }: Subject): ReactNode {
  const to = path`/v1/insights/${decision}/outcomes`;
  const read = useRead<OutcomesReport>(to, { query: { since }, everyMs: CALM_MS });
  const maySeal = holds(useMe(), INSPECTORS);
  return (
    <Loaded from={read}>
      {(outcomes) => (
        <>
          <OutcomesCards of={outcomes} />
          {maySeal && (
            <div className="row end">
              <Download from={to} body={{ since }} as={`${decision}.outcomes.json`}>
                Seal and download this report
              </Download>
            </div>
          )}
        </>
      )}
    </Loaded>
  );
}

function ShadowView({ decision, since }: Subject): ReactNode {
  const read = useRead<ShadowReport>(path`/v1/insights/${decision}/shadow`, {
    query: { since },
    everyMs: CALM_MS,
  });
  return (
    <Loaded from={read}>
      {({ items }) =>
        items.length === 0 ? (
          <Empty title="No shadow version judged an episode in this period" />
        ) : (
          items.map(({ shadow, enforced, episodes, disagreement, changes }, place) => (
            <Card
              key={place}
              title={`Shadow ${shadow} beside ${enforced ?? 'no enforced version'}`}
              aside={count(episodes, 'episode')}
            >
              <p>
                They disagree on: <RateFigure of={disagreement} />
              </p>
              <VerdictChanges of={changes} />
            </Card>
          ))
        )
      }
    </Loaded>
  );
}

function CalibrationView(subject: Subject): ReactNode {
  const read = useRead<{ items: DistributionShift[] }>(
    path`/v1/insights/${subject.decision}/distributions`,
    {
      everyMs: CALM_MS,
    },
  );
  return (
    <Loaded from={read}>
      {({ items }) => (
        <>
          {items.map((shift) => (
            <Distribution key={shift.id} of={shift} />
          ))}
          <CalibrationCard {...subject} />
        </>
      )}
    </Loaded>
  );
}

const VIEWS = [
  { name: 'outcomes', label: 'Outcomes', View: OutcomesView },
  { name: 'shadow', label: 'Shadow', View: ShadowView },
  { name: 'calibration', label: 'Drift and calibration', View: CalibrationView },
] as const;

export function InsightsPage(): ReactNode {
  const [filters, setFilters] = useFilters(['decision', 'days', 'view']);
  const decisions = useDecisions();
  const decision = filters.decision || decisions[0]?.[0];
  const days = PERIODS_DAYS.includes(filters.days) ? filters.days : '30';
  const since = new Date(useNow(CALM_MS) - (Number(days) - 1) * STEPS_MS.day)
    .toISOString()
    .slice(0, 10);
  const { name, View } = VIEWS.find((view) => view.name === filters.view) ?? VIEWS[0];
  return (
    <Page title="Insights">
      <div className="filters few">
        <Choose
          label="Decision"
          value={decision ?? ''}
          options={decisions}
          onChange={(value) => setFilters({ decision: value })}
        />
        <Choose
          label="Period"
          value={days}
          options={PERIODS_DAYS.map((each) => [each, `Last ${each} days`])}
          onChange={(value) => setFilters({ days: value })}
        />
      </div>
      <div>
        <Segments
          label="View"
          value={name}
          options={VIEWS.map((view) => [view.name, view.label])}
          onChange={(view) => setFilters({ view })}
        />
      </div>
      {decision ? (
        <View key={decision} decision={decision} since={since} />
      ) : (
        <Empty title="No decision is chosen" />
      )}
    </Page>
  );
}
