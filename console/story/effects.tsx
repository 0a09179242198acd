import type { ReactNode } from 'react';
import type { Effect } from '../../contracts/body.js';
import { Tag, toneOf } from '../parts/badge.js';
import { Facts } from '../parts/layout.js';
import { Code } from '../parts/text.js';
import { Time } from '../parts/time.js';
import { Value } from '../parts/value.js';

const STATES: Record<Effect['state'], string> = {
  allowed: 'Left to the caller',
  pending: 'Sent, and not known yet',
  done: 'Done',
  refused: 'Had no effect',
  absent: 'Never arrived',
  unknown: 'May have taken effect',
};

export function Effects({ of }: { of: Effect[] }): ReactNode {
  if (of.length === 0) {
    return <p className="quiet">No action was begun.</p>;
  }
  return (
    <ul className="steps">
      {of.map(({ type, target, direction, state, result, lookedUp, ...effect }, place) => (
        <li key={place} className="stack">
          <div className="spread">
            <p>
              {direction === 'rollback' && 'Rollback of '}
              <Code>{type}</Code>
              {target !== undefined && (
                <>
                  {' '}
                  on{' '}
                  <strong>
                    <Value of={target} />
                  </strong>
                </>
              )}
            </p>
            <Tag tone={toneOf(state)}>{STATES[state]}</Tag>
          </div>
          <Facts
            of={{
              Claimed: <Time at={effect.claimedAt} />,
              'Idempotency key': <Code>{effect.idempotencyKey}</Code>,
              Calls: effect.attempts.map(({ ended = 'no answer' }) => ended).join(', '),
              [lookedUp ? 'A look-up found' : 'Result']: result !== undefined && (
                <Value of={result} />
              ),
            }}
          />
        </li>
      ))}
    </ul>
  );
}
