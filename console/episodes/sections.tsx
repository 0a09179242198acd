import type { ReactNode } from 'react';
import type { KnownBody } from '../../contracts/body.js';
import { bodyOf, type Episode } from '../api/replies.js';
import { Badge } from '../parts/badge.js';
import { words } from '../parts/format.js';
import { Card, Fold } from '../parts/layout.js';
import { Table } from '../parts/table.js';
import { Code, Text } from '../parts/text.js';
import { Time, useNow } from '../parts/time.js';
import { Value } from '../parts/value.js';
import { Asker } from '../story/asker.js';
import { Effects } from '../story/effects.js';
import { FeatureList } from '../story/features.js';
import { Consequences, PlanView } from '../story/plan.js';
import { Reasons } from '../story/reasons.js';
import { Trace } from '../story/trace.js';
import { Votes } from '../story/votes.js';
import { Attachments } from './attachments.js';
import { Stages } from './stages.js';

function Ladder({ ladder = [], remarks = [] }: KnownBody): ReactNode {
  return (
    <Table
      rows={ladder.map((step, place) => ({
        ...step,
        note: remarks.find((remark) => remark.ladder === place)?.text,
      }))}
      none="It took no step down."
      columns={{
        Step: ({ step }) => <Code>{step}</Code>,
        At: ({ stage }) => stage,
        Because: ({ cause, note }) => (
          <>
            {words(cause)}
            {note && (
              <>
                : <Text>{note}</Text>
              </>
            )}
          </>
        ),
      }}
    />
  );
}

function Checks({ verification = [] }: KnownBody): ReactNode {
  return (
    <Table
      rows={verification}
      none="No verifier ran."
      columns={{
        Verifier: ({ verifier }) => <Code>{verifier}</Code>,
        Finding: ({ outcome, fault }) => (
          <>
            <Badge of={outcome} /> {fault}
          </>
        ),
        Detail: ({ detail }) => <Text>{detail}</Text>,
      }}
    />
  );
}

function DriftList({ drift = [] }: KnownBody): ReactNode {
  return (
    <Table
      rows={drift}
      none="It stayed within its envelope."
      columns={{
        Kind: ({ severity, type }) => <Badge of={severity} noun={`· ${type}`} />,
        What: ({ message, fingerprint }) => (
          <>
            <p>
              <Text>{message}</Text>
            </p>
            <small className="quiet">
              <Code>{fingerprint}</Code>
            </small>
          </>
        ),
        Fix: ({ fix }) => fix,
      }}
    />
  );
}

function Known({ episode }: { episode: Episode }): ReactNode {
  const { context = {}, facts } = bodyOf(episode);
  const now = useNow();
  const judgedAt = facts?.now ?? episode.receipt?.header.sealedAt;
  const said = facts?.now ? 'at the gate' : 'at the end';
  return (
    <FeatureList
      of={context}
      ttlsMs={episode.traits?.ttlsMs}
      asOf={judgedAt ? [Date.parse(judgedAt), said] : [now, '']}
    />
  );
}

/** A field that was erased, or is not there yet, has no section. */
export function Sections({ episode }: { episode: Episode }): ReactNode {
  const body = bodyOf(episode);
  const { timings, plan, trace, reasons, effects, attachments, errors = [], shadow } = body;
  const { followUps = [] } = episode;
  return (
    <>
      {timings && (
        <Card title="Stages">
          <Stages timings={timings} />
        </Card>
      )}
      <div className="columns">
        {body.request && (
          <Card title="Request">
            <Asker body={body} />
          </Card>
        )}
        {body.context && (
          <Card title="Facts">
            <Known episode={episode} />
          </Card>
        )}
        {plan && (
          <Card title="Plan">
            {plan.summary && (
              <p>
                <Text>{plan.summary}</Text>
              </p>
            )}
            <PlanView plan={plan} traits={episode.traits} />
            <Consequences of={body.consequences} />
          </Card>
        )}
        {!episode.outcome && reasons && reasons.length > 0 && (
          <Card title="Reasons">
            <Reasons of={reasons} />
          </Card>
        )}
      </div>
      {trace && (
        <Card
          title="Rule trace"
          aside={
            body.verdict && (
              <>
                Verdict <Badge of={body.verdict} />
              </>
            )
          }
        >
          <Trace of={trace} />
          {shadow && (
            <Fold
              title={
                <>
                  The shadow version <Text>{shadow.version}</Text> says {shadow.verdict}
                </>
              }
            >
              <Trace of={shadow.trace} />
            </Fold>
          )}
        </Card>
      )}
      <div className="columns">
        {body.ladder && (
          <Card title="Ladder">
            <Ladder {...body} />
          </Card>
        )}
        {body.votes && (
          <Card title="Votes">
            <Votes body={body} open={episode.approval} />
          </Card>
        )}
        {effects && (
          <Card title="Effects">
            <Effects of={effects} />
          </Card>
        )}
        {body.verification && (
          <Card title="Verification">
            <Checks {...body} />
          </Card>
        )}
      </div>
      {body.drift && (
        <Card title="Drift">
          <DriftList {...body} />
        </Card>
      )}
      {errors.length > 0 && (
        <Card title="What handlers threw">
          <Table
            rows={errors}
            columns={{
              Stage: ({ stage }) => stage,
              Handler: ({ about }) => <Code>{about}</Code>,
              Error: ({ message }) => <Text>{message}</Text>,
            }}
          />
        </Card>
      )}
      {attachments && attachments.length > 0 && (
        <Card title="Snapshots and reasoning">
          <Attachments episode={episode.id} of={attachments} />
        </Card>
      )}
      {followUps.length > 0 && (
        <Card title="Later entries">
          {followUps.map(({ header, body: fields }) => (
            <Fold
              key={header.id}
              title={
                <>
                  {words(header.kind)}, <Time at={header.sealedAt} />
                </>
              }
            >
              <Value of={fields} />
            </Fold>
          ))}
        </Card>
      )}
    </>
  );
}
