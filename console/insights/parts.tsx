import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { OVERSEERS } from '../../contracts/principal.js';
import type { Rate } from '../../contracts/rate.js';
import type { Backtest } from '../../contracts/schemas/replies/backtests.js';
import { path } from '../api/http.js';
import { Badge } from '../parts/badge.js';
import { number, percent } from '../parts/format.js';
import { Table } from '../parts/table.js';
import { Code } from '../parts/text.js';
import { holds, useMe } from '../shell/session.js';

export function RateFigure({
  of: { count, of, tooFew, rate, low, high },
}: {
  of: Rate;
}): ReactNode {
  return (
    <span className="figures" title={`${number(count)} of ${number(of)}`}>
      {tooFew ? 'Too few' : percent(rate)}{' '}
      <small className="quiet">
        {tooFew ? `${count} of ${of}` : `${percent(low)}–${percent(high)}`}
      </small>
    </span>
  );
}

export function Examples({ of }: { of: string[] }): ReactNode {
  const mayRead = holds(useMe(), OVERSEERS);
  return (
    <span className="row">
      {of.map((id) =>
        mayRead ? (
          <Link key={id} to={path`/episodes/${id}`}>
            {id.slice(0, 9)}
          </Link>
        ) : (
          <Code key={id}>{id}</Code>
        ),
      )}
    </span>
  );
}

export function VerdictChanges({ of }: { of: Backtest['changes'] }): ReactNode {
  return (
    <Table
      rows={of}
      columns={{
        From: ({ from }) => <Badge of={from} />,
        To: ({ to }) => <Badge of={to} />,
        'Because of': ({ rule }) => <Code>{rule}</Code>,
        Episodes: ({ episodes }) => number(episodes),
        Examples: ({ examples }) => <Examples of={examples} />,
      }}
    />
  );
}
