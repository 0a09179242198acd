import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { APPELLANTS } from '../../contracts/appeal.js';
import { OVERSEERS } from '../../contracts/principal.js';
import type { KnownBody } from '../../contracts/body.js';
import { path } from '../api/http.js';
import { LIVE_MS, useRead } from '../api/queries.js';
import { bodyOf, type Episode } from '../api/replies.js';
import { EpisodeAppeals } from '../appeals/of-episode.js';
import { isUnresolved, Result } from '../story/result.js';
import { Timeline } from '../story/timeline.js';
import { Badge } from '../parts/badge.js';
import { Download } from '../parts/download.js';
import { Card, Facts, Fold, Page } from '../parts/layout.js';
import { Loaded, Notice } from '../parts/states.js';
import { Code, Text } from '../parts/text.js';
import { Time } from '../parts/time.js';
import { VersionLink } from '../documents/links.js';
import { holds, useMe, useRuntime } from '../shell/session.js';
import { CounterfactualCard, ReplayCard } from './second-look.js';
import { Sections } from './sections.js';

function TemporalLink({ workflow }: KnownBody): ReactNode {
  const site = useRuntime()?.temporalUiUrl?.replace(/\/+$/, '');
  if (!site || !workflow) {
    return undefined;
  }
  const { namespace, workflowId, runId } = workflow;
  const href = site + path`/namespaces/${namespace}/workflows/${workflowId}/${runId}/history`;
  return (
    <a className="button" href={href} target="_blank" rel="noreferrer">
      Open in Temporal
    </a>
  );
}

function Actions({ episode }: { episode: Episode }): ReactNode {
  const { id, state } = episode;
  const isOverseer = holds(useMe(), OVERSEERS);
  return (
    <>
      {(state === 'waiting' || isUnresolved(episode)) && (
        <Link className="button solid primary" to={path`/inbox/${id}`}>
          Open in the inbox
        </Link>
      )}
      {state === 'sealed' && (
        <Download from={path`/v1/episodes/${id}/receipt`} as={`${id}.receipt.json`}>
          Download receipt
        </Download>
      )}
      {state === 'sealed' && isOverseer && (
        <Download from={path`/v1/episodes/${id}/packet`} body={{}} as={`${id}.packet.json`}>
          Download packet
        </Download>
      )}
      <TemporalLink {...bodyOf(episode)} />
    </>
  );
}

function About({ episode }: { episode: Episode }): ReactNode {
  const { id, receipt } = episode;
  const { decision = '', policy, request, timings } = bodyOf(episode);
  return (
    <Card title="About">
      <Facts
        of={{
          Id: <Code>{id}</Code>,
          Key: request && <Text>{request.key}</Text>,
          Policy: policy && (
            <VersionLink kind="Decision" name={decision} version={policy.version} />
          ),
          Began: timings ? <Time at={timings.admittedAt} /> : 'It is waiting for a worker',
          Sealed: receipt && (
            <>
              <Time at={receipt.header.sealedAt} />, as entry {receipt.header.index}
            </>
          ),
        }}
      />
    </Card>
  );
}

function Explanation({ episode: { explanation } }: { episode: Episode }): ReactNode {
  return (
    explanation && (
      <Card title="Explanation">
        <p className="prose">
          <Text>{explanation.paragraph}</Text>
        </p>
        <Fold title="Step by step">
          <Timeline of={explanation.timeline} />
        </Fold>
      </Card>
    )
  );
}

function Afterwards({ id }: { id: string }): ReactNode {
  const me = useMe();
  return (
    <>
      {holds(me, OVERSEERS) && (
        <div className="columns">
          <ReplayCard id={id} />
          <CounterfactualCard id={id} />
        </div>
      )}
      {holds(me, APPELLANTS) && <EpisodeAppeals episode={id} />}
    </>
  );
}

export function EpisodePage({ id }: { id: string }): ReactNode {
  const read = useRead<Episode>(path`/v1/episodes/${id}`, {
    query: { view: 'full' },
    everyMs: (known) => (known?.state === 'sealed' ? undefined : LIVE_MS),
  });
  const known = read.data;
  const withheld = Object.keys(known?.receipt?.withheld ?? {});
  return (
    <Page
      title={(known && bodyOf(known).decision) ?? 'Episode'}
      back={<Link to="/episodes">← Episodes</Link>}
      tags={
        known && (
          <>
            <Badge of={known.outcome ?? known.state} />
            <Badge of={bodyOf(known).risk} noun="risk" />
          </>
        )
      }
      actions={known && <Actions episode={known} />}
    >
      <Loaded from={read}>
        {(episode) => (
          <>
            {withheld.length > 0 && (
              <Notice title="Parts of it have been erased">
                Its receipt keeps only digests of: {withheld.join(', ')}.
              </Notice>
            )}
            <Result episode={episode} />
            <About episode={episode} />
            <Sections episode={episode} />
            <Explanation episode={episode} />
            {episode.state === 'sealed' && <Afterwards id={id} />}
          </>
        )}
      </Loaded>
    </Page>
  );
}
