import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { KnownBody } from '../../contracts/body.js';
import type { AppealCase } from '../../contracts/schemas/replies/appeals.js';
import { path } from '../api/http.js';
import { CALM_MS, useRead } from '../api/queries.js';
import { VersionLink } from '../documents/links.js';
import { Badge } from '../parts/badge.js';
import { Card, Facts, Page } from '../parts/layout.js';
import { Loaded } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { Code, Text } from '../parts/text.js';
import { Time } from '../parts/time.js';
import { Timeline } from '../story/timeline.js';
import { Steps } from './steps.js';

function episodeLink(id: string): ReactNode {
  return (
    <Link to={path`/episodes/${id}`}>
      <Code>{id}</Code>
    </Link>
  );
}

function Case({ of }: { of: AppealCase }): ReactNode {
  const { outcome }: KnownBody = of.original.body;
  const { reasons = [], onBehalfOf } = (of.steps[0]?.body.content ?? {}) as {
    reasons?: string[];
    onBehalfOf?: string;
  };
  return (
    <>
      <div className="columns">
        <Card title="The appeal">
          <p className="prose">
            <Text>{reasons[0] ?? 'Its reason has been erased.'}</Text>
          </p>
          <Facts
            of={{
              Episode: episodeLink(of.episode),
              'It ended': <Badge of={outcome} />,
              Appellant: <Text>{of.appellant}</Text>,
              'On behalf of': onBehalfOf && <Text>{onBehalfOf}</Text>,
              Submitted: <Time at={of.submittedAt} />,
              Reviewer: of.reviewer && <Text>{of.reviewer}</Text>,
              Code: of.code && <Code>{of.code}</Code>,
              Remedy: of.remedy && episodeLink(of.remedy),
            }}
          />
        </Card>
        <Card title="Versions in force">
          <Table
            rows={of.versions}
            columns={{
              What: ({ kind, name }) => <Text>{`${kind} ${name}`}</Text>,
              Then: ({ kind, name, version }) =>
                kind === 'Runtime' ? (
                  version
                ) : (
                  <VersionLink {...{ kind, name, version }} label={version} />
                ),
              Now: ({ now }) => <Text>{now}</Text>,
            }}
          />
        </Card>
      </div>
      <Card title="Timeline">
        <Timeline of={of.timeline} />
      </Card>
    </>
  );
}

export function CasePage({ id }: { id: string }): ReactNode {
  const read = useRead<AppealCase>(path`/v1/appeals/${id}`, { everyMs: CALM_MS });
  const known = read.data;
  return (
    <Page
      title={known ? `Appeal of ${known.decision}` : 'Appeal'}
      back={<Link to="/appeals">← Appeals</Link>}
      tags={<Badge of={known?.state} />}
      actions={known && <Steps of={known} />}
    >
      <Loaded from={read}>{(found) => <Case of={found} />}</Loaded>
    </Page>
  );
}
