import type { ReactNode } from 'react';
import { INSPECTORS } from '../../contracts/principal.js';
import type {
  Counterfactuals,
  Replay,
  ReplayPart,
} from '../../contracts/schemas/replies/backtests.js';
import { call, path } from '../api/http.js';
import { useSend } from '../api/queries.js';
import { Badge } from '../parts/badge.js';
import { Download } from '../parts/download.js';
import { Field, parseJsonField, submitting } from '../parts/field.js';
import { Card, Facts } from '../parts/layout.js';
import { Fault, Loading } from '../parts/states.js';
import { Text } from '../parts/text.js';
import { holds, useMe } from '../shell/session.js';

function Finding({
  badge,
  said,
  differences,
}: {
  badge?: string;
  said: string;
  differences: string[];
}): ReactNode {
  return (
    <div className="stack">
      <p>
        <Badge of={badge} /> <Text>{said}</Text>
      </p>
      {differences.map((difference) => (
        <p key={difference} className="quiet">
          <Text>{difference}</Text>
        </p>
      ))}
    </div>
  );
}

function partOf({ status, detail, differences }: ReplayPart): ReactNode {
  return <Finding badge={status} said={detail} differences={differences} />;
}

export function ReplayCard({ id }: { id: string }): ReactNode {
  const replay = useSend(() => call<Replay>(path`/v1/episodes/${id}/replay`));
  const mayExport = holds(useMe(), INSPECTORS);
  const { data } = replay;
  return (
    <Card title="Replay">
      <p className="quiet">
        Its history runs on today's code, and its facts go through the gate again. Nothing is done.
      </p>
      {replay.isPending && <Loading doing="Replaying" />}
      <Fault of={replay.error} />
      <div role="status">
        {data && (
          <Facts
            of={{
              History: partOf(data.history),
              'Recorded policy': partOf(data.recorded),
              'Active policy': partOf(data.active),
            }}
          />
        )}
      </div>
      <div className="row">
        <button type="button" disabled={replay.isPending} onClick={() => replay.mutate()}>
          Replay
        </button>
        {mayExport && (
          <Download from={path`/v1/episodes/${id}/history`} as={`${id}.history.json`}>
            Download history
          </Download>
        )}
      </div>
    </Card>
  );
}

const PATCHES = { input: 'Changes to the input', context: 'Changes to the facts' };

export function CounterfactualCard({ id }: { id: string }): ReactNode {
  const asking = useSend((text: (name: string) => string) => {
    const patches = Object.entries(PATCHES).map(
      ([name, label]) => [name, parseJsonField(label, text(name))] as const,
    );
    const variants = [{ label: 'With these changes', ...Object.fromEntries(patches) }];
    return call<Counterfactuals>(path`/v1/episodes/${id}/counterfactuals`, { body: { variants } });
  });
  const [variant] = asking.data?.variants ?? [];
  return (
    <Card title="What if">
      <form className="stack" onSubmit={submitting(asking.mutate)}>
        {Object.entries(PATCHES).map(([name, label]) => (
          <Field
            key={name}
            label={label}
            hint={name === 'input' && 'As JSON, such as {"amount": 900}.'}
          >
            {(control) => (
              <textarea {...control} name={name} rows={2} className="code" spellCheck={false} />
            )}
          </Field>
        ))}
        <div>
          <button disabled={asking.isPending}>Ask the gate</button>
        </div>
      </form>
      <Fault of={asking.error} />
      <div role="status">
        {variant && (
          <Finding
            badge={variant.verdict}
            said={
              variant.verdict
                ? `The recorded verdict is ${asking.data?.verdict}.`
                : `It cannot tell without ${variant.missingFacts.join(', ')}.`
            }
            differences={[
              ...variant.differences,
              ...variant.carried.map((part) => `The change was carried into ${part}.`),
            ]}
          />
        )}
      </div>
    </Card>
  );
}
