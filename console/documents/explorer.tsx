import { useState, type ReactNode } from 'react';
import { messageOf } from '../../contracts/errors.js';
import { VERDICTS, type Verdict } from '../../contracts/gate.js';
import { isPlainObject } from '../../contracts/json.js';
import type { DocumentVersion } from '../../contracts/lifecycle.js';
import { call, path } from '../api/http.js';
import { useRead, useSend } from '../api/queries.js';
import type { Page, Scenarios, TrialAnswer } from '../api/replies.js';
import { useFilters } from '../parts/address.js';
import { Badge } from '../parts/badge.js';
import { Choose, Field, submitting } from '../parts/field.js';
import { listOf, words } from '../parts/format.js';
import { Card } from '../parts/layout.js';
import { Empty, Fault, Loaded, Loading } from '../parts/states.js';
import { Segments } from '../parts/tabs.js';
import { plain } from '../parts/text.js';
import { Consequences } from '../story/plan.js';
import { Needs, Reasons } from '../story/reasons.js';
import { Trace } from '../story/trace.js';
import { PoliciesPage } from './links.js';
import { CURRENT } from './list.js';

type Choice = Pick<DocumentVersion, 'name' | 'version'>;

function parseRequest(text: string): object {
  let request: unknown;
  try {
    request = JSON.parse(text);
  } catch (cause) {
    throw new Error(`The request is not JSON: ${messageOf(cause)}`, { cause });
  }
  if (!isPlainObject(request)) {
    throw new Error('The request must be a JSON object.');
  }
  return request;
}

function Answer({ of }: { of: TrialAnswer }): ReactNode {
  return (
    <>
      <p className="row" role="status">
        Verdict <Badge of={of.verdict} />
        <Badge of={of.risk} noun="risk" />
      </p>
      <Reasons of={of.reasons} />
      {of.approval && <Needs terms={of.approval} />}
      <Consequences of={of.consequences} />
      <Trace of={of.trace} />
    </>
  );
}

function Bench({ at, scenarios }: { at: string; scenarios: Scenarios['items'] }): ReactNode {
  const [text, setText] = useState('{\n  "input": {},\n  "context": {},\n  "actions": []\n}');
  const [chosen, setChosen] = useState<Verdict>();
  const trial = useSend(async (written: string) =>
    call<TrialAnswer>(`${at}/trials`, { body: parseRequest(written) }),
  );
  const missing = VERDICTS.filter((name) => !scenarios.some(({ verdict }) => verdict === name));

  function choose(name: Verdict): void {
    const written = JSON.stringify(
      scenarios.find(({ verdict }) => verdict === name)?.request,
      undefined,
      2,
    );
    setChosen(name);
    setText(written);
    trial.mutate(written);
  }

  function edit(written: string): void {
    setChosen(undefined);
    setText(written);
    trial.reset();
  }

  return (
    <div className="columns">
      <Card
        title="Request"
        aside={
          <Segments
            label="Ready scenarios"
            value={chosen}
            options={scenarios.map(({ verdict }) => [verdict, words(verdict)])}
            onChange={choose}
          />
        }
      >
        {missing.length > 0 && (
          <small className="quiet">
            No ready request was found for {listOf(missing, 'disjunction')}.
          </small>
        )}
        <form className="stack" onSubmit={submitting(() => trial.mutate(text))}>
          <Field
            label="The request, as JSON"
            hint="No handler runs. As in the ready scenarios, give any facts as context, the plan as actions, and who signs as principal."
          >
            {(control) => (
              <textarea
                {...control}
                className="code"
                rows={20}
                spellCheck={false}
                value={text}
                onChange={({ target }) => edit(target.value)}
              />
            )}
          </Field>
          <div>
            <button className="solid primary">Run the gate</button>
          </div>
        </form>
      </Card>
      <Card title="Answer" aside="No effect, and no entry">
        <Fault of={trial.error} />
        {trial.isIdle && (
          <Empty title="Nothing has been asked">
            Choose a ready scenario, or run a request of your own.
          </Empty>
        )}
        {trial.isPending && <Loading />}
        {trial.data && <Answer of={trial.data} />}
      </Card>
    </div>
  );
}

function Trials({ name, version }: Choice): ReactNode {
  const at = path`/v1/policies/Decision/${name}/${version}`;
  const scenarios = useRead<Scenarios>(`${at}/scenarios`, { isFixed: true });
  return (
    <Loaded from={scenarios}>{({ items }) => <Bench key={at} at={at} scenarios={items} />}</Loaded>
  );
}

/** A decision's name holds no space. */
function keyOf({ name, version }: Choice): string {
  return `${name} ${version}`;
}

export function Explorer(): ReactNode {
  const [asked, setAsked] = useFilters(['name', 'version']);
  const query = {
    kind: 'Decision',
    state: CURRENT,
    limit: 1000,
  };
  const versions = useRead<Page<DocumentVersion>>('/v1/policies', { query });
  return (
    <PoliciesPage>
      <Loaded from={versions}>
        {({ items }) => {
          const chosen = asked.name
            ? asked
            : (items.find(({ state }) => state === 'active') ?? items[0]);
          const choose = (key: string): void => {
            const { name, version } = items.find((each) => keyOf(each) === key) ?? {};
            setAsked({ name, version });
          };
          return chosen ? (
            <>
              <div className="filters few">
                <Choose
                  label="Decision"
                  value={keyOf(chosen)}
                  options={items.map((each) => [
                    keyOf(each),
                    plain(`${keyOf(each)} (${each.state})`),
                  ])}
                  onChange={choose}
                />
              </div>
              <Trials {...chosen} />
            </>
          ) : (
            <Empty title="There is no decision to try" />
          );
        }}
      </Loaded>
    </PoliciesPage>
  );
}
