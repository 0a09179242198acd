import type { ReactNode } from 'react';
import type { KnownBody } from '../../contracts/body.js';
import type { VoteAct } from '../../contracts/vote.js';
import { Tag, toneOf } from '../parts/badge.js';
import { Text } from '../parts/text.js';
import { Time } from '../parts/time.js';

const ACTS: Record<VoteAct, string> = {
  approve: 'Approved',
  deny: 'Denied',
  bypass: 'Signed a bypass',
  resolve: 'Resolved',
};

interface VotesProps {
  body: KnownBody;
  /** In an open round: its number, and the votes that count now. */
  open?: { round: number; votes: { voter: string; act: VoteAct }[] };
}

export function Votes({ body: { votes = [], remarks = [] }, open }: VotesProps): ReactNode {
  if (votes.length === 0) {
    return <p className="quiet">Nobody has voted{open ? ' yet' : ''}.</p>;
  }
  const hasRounds = (open?.round ?? votes.at(-1)?.round ?? 1) > 1;
  return (
    <ul className="stack">
      {votes.map(({ voter, act, at, round, signedBy }, place) => {
        const remark = remarks.find(({ vote }) => vote === place);
        const counts =
          open?.round === round &&
          open.votes.some((each) => each.voter === voter.id && each.act === act);
        return (
          <li key={place}>
            <div className="row">
              <strong>
                <Text>{voter.id}</Text>
              </strong>
              <Tag tone={toneOf(act)}>{ACTS[act]}</Tag>
              {signedBy === 'nobody' && <Tag tone="warn">Unsigned</Tag>}
              {open && !counts && <Tag>Counts no more</Tag>}
              <small className="quiet">
                {hasRounds && `Round ${round}, `}
                <Time at={at} />
              </small>
            </div>
            {remark && (
              <p>
                <Text>{remark.text}</Text>
              </p>
            )}
          </li>
        );
      })}
    </ul>
  );
}
