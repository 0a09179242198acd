import { useState, type ReactNode } from 'react';
import { call } from '../api/http.js';
import { CALM_MS, useRead } from '../api/queries.js';
import type { Degrades } from '../api/replies.js';
import { Ask } from '../parts/dialog.js';
import { Choose } from '../parts/field.js';
import { number } from '../parts/format.js';
import { Text } from '../parts/text.js';
import { Ago } from '../parts/time.js';
import { holds, useDecisions, useMe, useVisitor } from '../shell/session.js';

function Scope(): ReactNode {
  const [decision, setDecision] = useState('');
  const waiting = useRead<{ total: number }>('/v1/episodes/counts', {
    query: { state: 'waiting', decision },
  }).data;
  const hint = waiting && (
    <strong>Requests that wait for approval, and would end: {number(waiting.total)}.</strong>
  );
  return (
    <Choose
      label="What to freeze"
      name="decision"
      none="Every decision"
      hint={hint}
      value={decision}
      options={useDecisions()}
      onChange={setDecision}
    />
  );
}

export function FreezeSwitch(): ReactNode {
  return (
    holds(useMe(), ['operator']) && (
      <Ask
        label="Freeze"
        title="Stop all new actions?"
        confirm="Freeze now"
        look="danger"
        reason="required"
        send={(text) =>
          call('/v1/freeze', {
            body: { decision: text('decision') || undefined, reason: text('reason') },
          })
        }
      >
        <p>
          No new action begins until the freeze is lifted. Episodes that are running or waiting for
          approval end, and lifting it does not bring them back.
        </p>
        <Scope />
      </Ask>
    )
  );
}

/** It stands on every page, for as long as a freeze or a standing degrade does. */
export function FreezeBanner(): ReactNode {
  const isOperator = holds(useVisitor().data, ['operator']);
  const { items = [] } = useRead<Degrades>('/v1/degrades', { everyMs: CALM_MS }).data ?? {};
  return items.map(({ decision, step, reason, by, setAt }) => {
    const said = `${decision ?? 'Every decision'} is ${step === 'abstain' ? 'frozen' : `held at ${step}`}`;
    return (
      <div
        key={`${decision} ${step}`}
        className={`banner spread ${step === 'abstain' ? 'bad' : 'warn'}`}
      >
        <p role="status">
          <strong>
            <Text>{said}</Text>.
          </strong>{' '}
          Set by <Text>{by}</Text>: <Text>{reason}</Text>
        </p>
        <div className="row">
          <Ago at={setAt} />
          {isOperator && (
            <Ask
              label="Lift"
              title={`${said}. Lift that?`}
              reason="required"
              send={(text) =>
                call('/v1/degrades/lift', { body: { decision, step, reason: text('reason') } })
              }
            />
          )}
        </div>
      </div>
    );
  });
}
