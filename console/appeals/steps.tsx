import type { ReactNode } from 'react';
import {
  APPEAL_HANDLERS,
  isOpen,
  NEXT_STATES,
  OVERTURNING,
  partsIn,
  type AppealState,
} from '../../contracts/appeal.js';
import type { AppealCase } from '../../contracts/schemas/replies/appeals.js';
import { call, path } from '../api/http.js';
import { Ask } from '../parts/dialog.js';
import { Field, parseJsonField } from '../parts/field.js';
import { holds, useMe } from '../shell/session.js';

const LABELS: Partial<Record<AppealState, string>> = {
  triaged: 'Accept for review',
  in_review: 'Take into review',
  upheld: 'Uphold the outcome',
  reversed: 'Reverse the outcome',
  modified: 'Modify the outcome',
  rejected_invalid: 'Reject as invalid',
};

function Step({ id, state }: { id: string; state: AppealState }): ReactNode {
  const label = LABELS[state] ?? state;
  function send(text: (name: string) => string): Promise<unknown> {
    const reasons = [text('reason').trim()].filter(Boolean);
    return call(path`/v1/appeals/${id}/steps`, {
      body: { state, code: text('code').trim() || undefined, reasons },
    });
  }
  return (
    <Ask
      label={label}
      title={`${label}?`}
      look={isOpen(state) ? 'primary' : undefined}
      reason={OVERTURNING.includes(state) ? 'required' : 'optional'}
      send={send}
    >
      {!isOpen(state) && (
        <Field label="Code" hint="Such as NEW_EVIDENCE. This step is final.">
          {(control) => <input {...control} name="code" required maxLength={100} />}
        </Field>
      )}
    </Ask>
  );
}

function Remedy({ id }: AppealCase): ReactNode {
  function send(text: (name: string) => string): Promise<unknown> {
    const body = {
      decision: text('decision').trim() || undefined,
      input: parseJsonField('Input', text('input')),
    };
    return call(path`/v1/appeals/${id}/remedy`, { body });
  }
  return (
    <Ask label="Start a remedy" title="Start a new episode?" look="primary" send={send}>
      <p>It is your own request, and faces the gate like any other. An appeal has one remedy.</p>
      <Field label="Decision" hint="The original's, unless you name one or the original acted.">
        {(control) => <input {...control} name="decision" />}
      </Field>
      <Field label="Input" hint="As JSON. The same holds.">
        {(control) => (
          <textarea {...control} name="input" rows={3} className="code" spellCheck={false} />
        )}
      </Field>
    </Ask>
  );
}

export function Steps({ of }: { of: AppealCase }): ReactNode {
  const me = useMe();
  const { id, state, appellant, original, remedy } = of;
  if (!isOpen(state)) {
    return OVERTURNING.includes(state) && !remedy && holds(me, ['requester']) && <Remedy {...of} />;
  }
  if (!holds(me, APPEAL_HANDLERS)) {
    return undefined;
  }
  const [part] = partsIn(
    appellant,
    [original, ...of.steps].map(({ body }) => body),
    me.id,
  );
  return part ? (
    <span className="quiet">You {part}, so someone else must handle it.</span>
  ) : (
    NEXT_STATES[state]?.map((next) => <Step key={next} id={id} state={next} />)
  );
}
