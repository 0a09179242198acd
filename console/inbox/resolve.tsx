import type { ReactNode } from 'react';
import { LIMITS } from '../../contracts/limits.js';
import { call, path } from '../api/http.js';
import { useSend } from '../api/queries.js';
import { bodyOf, type Episode } from '../api/replies.js';
import { Field, submitting } from '../parts/field.js';
import { Card } from '../parts/layout.js';
import { Fault } from '../parts/states.js';
import { Text } from '../parts/text.js';
import { Asker } from '../story/asker.js';
import { Effects } from '../story/effects.js';
import { PlanView } from '../story/plan.js';
import { FINDINGS } from '../story/result.js';

export function Resolve({ episode }: { episode: Episode }): ReactNode {
  const body = bodyOf(episode);
  const resolving = useSend((found: object) =>
    call(path`/v1/episodes/${episode.id}/resolve`, { body: found }),
  );
  return (
    <>
      <Card title="What is known" level="h3">
        <Effects of={body.effects ?? []} />
        {body.errors?.map(({ about, message }, place) => (
          <p key={place}>
            <Text>{`${about}: ${message}`}</Text>
          </p>
        ))}
      </Card>
      <div className="columns">
        {body.plan && (
          <Card title="What was planned" level="h3">
            <PlanView plan={body.plan} traits={episode.traits} />
          </Card>
        )}
        <Card title="Who asked" level="h3">
          <Asker body={body} />
        </Card>
      </div>
      <form
        className="card stack"
        onSubmit={submitting((text) =>
          resolving.mutate({ finding: text('finding'), reason: text('reason') }),
        )}
      >
        <fieldset className="stack">
          <legend>Look at the target. What did you find?</legend>
          {Object.entries(FINDINGS).map(([finding, said]) => (
            <label key={finding} className="check">
              <input type="radio" name="finding" value={finding} required />
              {said}
            </label>
          ))}
        </fieldset>
        <Field label="How you know" hint="You sign this, and it is recorded in the log.">
          {(control) => (
            <textarea {...control} name="reason" rows={2} required maxLength={LIMITS.textLength} />
          )}
        </Field>
        <Fault of={resolving.error} />
        <div>
          <button className="solid primary" disabled={resolving.isPending}>
            Resolve
          </button>
        </div>
      </form>
    </>
  );
}
