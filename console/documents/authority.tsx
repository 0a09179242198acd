import type { ReactNode } from 'react';
import type { StandingChange } from '../../contracts/lifecycle.js';
import { call, path } from '../api/http.js';
import { useRead } from '../api/queries.js';
import type { ClaimIndex } from '../api/replies.js';
import { Badge } from '../parts/badge.js';
import { Ask } from '../parts/dialog.js';
import { words } from '../parts/format.js';
import { Card } from '../parts/layout.js';
import { Loaded } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { Text } from '../parts/text.js';
import { Time } from '../parts/time.js';
import { holds, useMe } from '../shell/session.js';
import { PoliciesPage, VersionLink } from './links.js';
import { STEP_COLUMNS } from './version-page.js';

const HISTORY_SHOWN = 50;

const EFFECTS: Record<StandingChange, string> = {
  suspend: 'From now on no action is begun on it, until a checker reinstates it.',
  reinstate: 'It gives authority again.',
  revoke: 'From now on no action is begun on it. This is final, for every version of its name.',
};

interface StandingProps {
  of: 'grants' | 'mandates';
  name: string;
  standing: string | undefined;
}

function Standing({ of, name, standing }: StandingProps): ReactNode {
  const me = useMe();
  const changes: StandingChange[] = [standing === 'suspended' ? 'reinstate' : 'suspend', 'revoke'];
  const offered = changes.filter(
    (change) =>
      standing !== 'revoked' &&
      holds(me, change === 'reinstate' ? ['checker'] : ['operator', 'checker']),
  );
  return (
    <div className="row">
      {offered.map((change) => (
        <Ask
          key={change}
          label={words(change)}
          title={`${words(change)} ${name}?`}
          look={change === 'revoke' ? 'danger' : undefined}
          reason="required"
          send={(text) =>
            call(path`/v1/${of}/${name}/${change}`, { body: { reason: text('reason') } })
          }
        >
          <p>{EFFECTS[change]}</p>
        </Ask>
      ))}
    </div>
  );
}

function Claims({
  of,
  index,
  none,
}: {
  of: ClaimIndex['permitted'];
  index: ClaimIndex;
  none: string;
}): ReactNode {
  const standingOf = (mandate: string): string | undefined =>
    index.history.findLast(
      ({ kind, name, event }) =>
        kind === 'Mandate' &&
        name === mandate &&
        ['suspended', 'revoked', 'reinstated'].includes(event),
    )?.event;
  return (
    <Table
      rows={of}
      none={none}
      columns={{
        Claim: ({ claim, mandate, version }) => (
          <VersionLink kind="Mandate" name={mandate} version={version} label={claim} />
        ),
        State: ({ state, causes }) => (
          <>
            <Badge of={state} /> <Text>{causes.join(' ')}</Text>
          </>
        ),
        Covers: ({ decision, allowedActions, agents = [], limitations = [] }) => (
          <>
            <p>
              <Text>{`${decision}: ${allowedActions.join(', ')}${agents.length > 0 ? `, by ${agents.join(', ')}` : ''}`}</Text>
            </p>
            <small className="quiet">
              <Text>{limitations.join(' ')}</Text>
            </small>
          </>
        ),
        Owner: ({ owner }) => <Text>{owner}</Text>,
        Until: ({ until }) => until && <Time at={until} />,
        Change: ({ mandate }) => (
          <Standing of="mandates" name={mandate} standing={standingOf(mandate)} />
        ),
      }}
    />
  );
}

function Index({ of }: { of: ClaimIndex }): ReactNode {
  return (
    <>
      <Card title="Needs action">
        <Table
          rows={of.needsAction}
          none="Nothing does."
          columns={{
            What: ({ message }) => <Text>{message}</Text>,
            Owner: ({ owner }) => <Text>{owner}</Text>,
            Due: ({ due }) => <Time at={due} />,
          }}
        />
      </Card>
      <Card title="Grants">
        <Table
          rows={of.grants}
          none="No agent has been granted a profile."
          columns={{
            Grant: ({ grant, version }) => (
              <VersionLink kind="Grant" name={grant} version={version} />
            ),
            State: ({ state }) => <Badge of={state} />,
            Agent: ({ agent }) => <Text>{agent}</Text>,
            Profile: ({ profile, decision }) => (
              <Text>{decision ? `${profile}, for ${decision}` : profile}</Text>
            ),
            Until: ({ until }) => until && <Time at={until} />,
            Change: ({ grant, state }) => <Standing of="grants" name={grant} standing={state} />,
          }}
        />
      </Card>
      <Card title="Permitted claims">
        <Claims of={of.permitted} index={of} none="No mandate permits anything." />
      </Card>
      <Card title="Claims that are not permitted">
        <Claims of={of.notPermitted} index={of} none="There are none." />
      </Card>
      <Card
        title="History"
        aside={of.history.length > HISTORY_SHOWN && `The newest ${HISTORY_SHOWN}`}
      >
        <Table
          rows={of.history.slice(-HISTORY_SHOWN).reverse()}
          none="No grant or mandate has been stored."
          columns={{ Version: (step) => <VersionLink {...step} />, ...STEP_COLUMNS }}
        />
      </Card>
    </>
  );
}

export function AuthorityPage(): ReactNode {
  const index = useRead<ClaimIndex>('/v1/claims');
  return (
    <PoliciesPage>
      <Loaded from={index}>{(found) => <Index of={found} />}</Loaded>
    </PoliciesPage>
  );
}
