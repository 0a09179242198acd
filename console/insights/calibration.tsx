import type { ReactNode } from 'react';
import { useLocation } from 'wouter';
import type { Adjustment, Calibration } from '../../contracts/schemas/replies/outcomes.js';
import { call, path, withQuery } from '../api/http.js';
import { useRead } from '../api/queries.js';
import { Ask } from '../parts/dialog.js';
import { number } from '../parts/format.js';
import { Card } from '../parts/layout.js';
import { Loaded } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { Code } from '../parts/text.js';
import { holds, useMe } from '../shell/session.js';

const WITHOUT_FIGURE = { change: 'The latest values', keep: 'No change', too_few: 'Too few' };

const figure = (value: number | undefined): string | undefined =>
  value === undefined ? value : number(value);

const COLUMNS: Record<string, (row: Adjustment) => ReactNode> = {
  Setting: ({ set }) => <Code>{set}</Code>,
  Values: ({ values }) => number(values),
  Observed: ({ observed }) => figure(observed),
  Current: ({ current }) => figure(current),
  Proposed: ({ proposed, status }) => figure(proposed) ?? WITHOUT_FIGURE[status],
};

export function CalibrationCard({
  decision,
  since,
}: {
  decision: string;
  since: string;
}): ReactNode {
  const to = path`/v1/insights/${decision}/calibration`;
  const read = useRead<Calibration>(to, { query: { since }, isFixed: true });
  const isAuthor = holds(useMe(), ['author']);
  const [, navigate] = useLocation();
  async function draft(): Promise<void> {
    const { draft: version } = await call<Calibration>(to, { body: { since } });
    if (version === undefined) {
      throw new Error('Nothing is to be changed any more.');
    }
    navigate(withQuery('/policies/version', { kind: 'Decision', name: decision, version }));
  }
  return (
    <Card title="Calibration" aside="Times are in milliseconds">
      <Loaded from={read}>
        {({ adjustments }) => (
          <>
            <Table
              rows={adjustments}
              columns={COLUMNS}
              none="The policy lets nothing be calibrated."
            />
            {isAuthor && adjustments.some(({ status }) => status === 'change') && (
              <div className="row end">
                <Ask
                  label="Make a draft"
                  title={`Make a draft of ${decision}?`}
                  look="primary"
                  send={draft}
                >
                  <p>
                    It is backtested, and serves only once you submit it and a checker approves.
                  </p>
                </Ask>
              </div>
            )}
          </>
        )}
      </Loaded>
    </Card>
  );
}
