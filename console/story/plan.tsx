import type { ReactNode } from 'react';
import type { Consequence } from '../../contracts/gate.js';
import type { Action, Plan } from '../../contracts/schemas/plan.js';
import type { Traits } from '../../contracts/schemas/replies/episodes.js';
import { Tag } from '../parts/badge.js';
import { span } from '../parts/format.js';
import { Facts } from '../parts/layout.js';
import { Notice } from '../parts/states.js';
import { Code, hasHidden, Text } from '../parts/text.js';
import { Value } from '../parts/value.js';

type Trait = Traits['actions'][number];

function Undoing({ reversibility, rollback }: Trait): ReactNode {
  if (reversibility === 'irreversible') {
    return <Tag tone="bad">Cannot be undone</Tag>;
  }
  if (reversibility === 'conditional') {
    return <Tag tone="warn">Can be undone only in some cases</Tag>;
  }
  if (rollback) {
    return <Tag tone="good">Can be undone: it has a rollback</Tag>;
  }
  return (
    <Tag tone="warn">
      {reversibility ? 'Can be undone only by hand' : 'No way to undo it is known'}
    </Tag>
  );
}

function Step({
  action: { type, target, params = {} },
  trait,
}: {
  action: Action;
  trait?: Trait;
}): ReactNode {
  return (
    <li className="stack">
      <p className="deed">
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
      {Object.keys(params).length > 0 && <Value of={params} />}
      {trait && (
        <div className="row">
          <Undoing {...trait} />
          <Tag>Blast radius: {trait.blastRadius}</Tag>
        </div>
      )}
    </li>
  );
}

export function Consequences({ of = [] }: { of?: Consequence[] }): ReactNode {
  const listed = of.map(({ id, type, value, unit = '' }) => (
    <p key={id}>
      <Text>{id}</Text>:{' '}
      <strong>
        <Text>{type === 'duration' ? span(Number(value)) : `${value} ${unit}`.trim()}</Text>
      </strong>
    </p>
  ));
  return of.length > 0 && <Facts of={{ 'In all': listed }} />;
}

export function PlanView({ plan, traits }: { plan: Plan; traits?: Traits }): ReactNode {
  return (
    <>
      {hasHidden(plan) && (
        <Notice tone="warn">
          This plan holds characters that are invisible, or that change the direction of text. Each
          is marked where it stands.
        </Notice>
      )}
      {plan.actions.length === 0 && <p className="quiet">The plan has no action.</p>}
      <ol className={plan.actions.length > 1 ? 'steps numbered' : 'steps'}>
        {plan.actions.map((action, place) => (
          <Step key={place} action={action} trait={traits?.actions[place]} />
        ))}
      </ol>
    </>
  );
}
