import { useQuery } from '@tanstack/react-query';
import { useState, type ReactNode } from 'react';
import { VERDICTS } from '../../contracts/gate.js';
import { nameOf } from '../../contracts/lifecycle.js';
import { BACKTESTERS } from '../../contracts/principal.js';
import { STEPS_MS } from '../../contracts/scales.js';
import type { Backtest } from '../../contracts/schemas/replies/backtests.js';
import { call } from '../api/http.js';
import type { VersionDetail } from '../api/replies.js';
import { BarChart } from '../parts/bar-chart.js';
import type { Series } from '../parts/canvas.js';
import { count, number, words } from '../parts/format.js';
import { Fault, Loading, Notice } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { Code, Text } from '../parts/text.js';
import { Time } from '../parts/time.js';
import { holds, useMe } from '../shell/session.js';
import { Examples, VerdictChanges } from './parts.js';

const PERIODS_DAYS = [7, 30, 90];
const USUAL_DAYS = 30;

function Load({ verdicts, load }: Backtest): ReactNode {
  const rows = [
    ...VERDICTS.map((verdict) => ({ name: words(verdict), ...verdicts[verdict] })),
    { name: 'Votes needed', ...load.votes },
    ...load.roles.map(({ role, ...change }) => ({ name: `Reviews by ${role}`, ...change })),
  ];
  const series = (label: string, colour: string, side: 'before' | 'after'): Series => {
    return { label, colour, values: VERDICTS.map((verdict) => verdicts[verdict][side]) };
  };
  return (
    <BarChart
      name="Verdicts as recorded, and under this version"
      labels={VERDICTS.map(words)}
      series={[
        series('Recorded', '--chart-soft', 'before'),
        series('Under this version', '--chart', 'after'),
      ]}
    >
      <Table
        rows={rows}
        columns={{
          What: ({ name }) => <Text>{name}</Text>,
          Recorded: ({ before }) => number(before),
          'Under this version': ({ after }) => number(after),
        }}
      />
    </BarChart>
  );
}

function BacktestResult({ of }: { of: Backtest }): ReactNode {
  const { episodes, compared, changed, tightened, loosened, lacking, erased, notJudged, load } = of;
  const isCalm = changed === 0 && lacking === 0;
  return (
    <>
      <Notice
        tone={isCalm ? 'info' : 'warn'}
        title={
          episodes === 0
            ? 'There is no episode to try it on'
            : `${number(changed)} of ${count(compared, 'verdict')} would change`
        }
      >
        {changed > 0 && (
          <p>
            {number(tightened)} stricter and {number(loosened)} looser. Reviews go from{' '}
            {number(load.reviews.before)} to {number(load.reviews.after)}.
          </p>
        )}
        {compared < episodes && (
          <p>
            Not compared: {number(lacking)} that lack a fact, {number(erased)} erased, and{' '}
            {number(notJudged)} that never reached the gate.
          </p>
        )}
      </Notice>
      <p className="quiet">
        A backtest of <Text>{of.candidate.map(nameOf).join(', ')}</Text>
        {of.decision && ` on ${of.decision} alone`}, from <Time at={of.since} /> to{' '}
        <Time at={of.until} />.
      </p>
      <VerdictChanges of={of.changes} />
      <Table
        rows={of.missingFacts}
        columns={{
          'Missing fact': ({ fact }) => <Code>{fact}</Code>,
          Episodes: (row) => number(row.episodes),
          Examples: ({ examples }) => <Examples of={examples} />,
        }}
      />
      {changed > 0 && <Load {...of} />}
    </>
  );
}

/** The latest backtest of a version. One that waits for review and has none gets it now. */
export function VersionBacktest({
  of: { hash, state, document, backtest: stored },
}: {
  of: VersionDetail;
}): ReactNode {
  const mayRun = holds(useMe(), BACKTESTERS);
  const [asked, setAsked] = useState(() =>
    state === 'review' && !stored && mayRun ? { days: USUAL_DAYS, at: Date.now() } : undefined,
  );
  const run = useQuery({
    queryKey: ['backtest', hash, asked],
    queryFn() {
      const since = asked && new Date(asked.at - asked.days * STEPS_MS.day);
      return call<Backtest>('/v1/backtests', { body: { documents: [document], since } });
    },
    enabled: asked !== undefined,
    staleTime: 'static',
  });
  const result = run.data ?? stored;
  return (
    <>
      <Fault of={run.error} />
      {run.isFetching && <Loading doing="Running a backtest" />}
      {!run.isFetching &&
        (result ? (
          <BacktestResult of={result} />
        ) : (
          <p className="quiet">It has had no backtest.</p>
        ))}
      {mayRun && (
        <div className="row">
          {PERIODS_DAYS.map((days) => (
            <button
              key={days}
              type="button"
              disabled={run.isFetching}
              onClick={() => setAsked({ days, at: Date.now() })}
            >
              Backtest {days} days
            </button>
          ))}
        </div>
      )}
    </>
  );
}
