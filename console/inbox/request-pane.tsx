import { useState, type ReactNode } from 'react';
import { Link } from 'wouter';
import { headlineOf } from '../../contracts/headline.js';
import { path } from '../api/http.js';
import { LIVE_MS, useRead } from '../api/queries.js';
import { bodyOf, type Episode } from '../api/replies.js';
import { Badge } from '../parts/badge.js';
import { Card } from '../parts/layout.js';
import { Loaded, Loading } from '../parts/states.js';
import { Text } from '../parts/text.js';
import { Ago } from '../parts/time.js';
import { isUnresolved, Result } from '../story/result.js';
import { Votes } from '../story/votes.js';
import { Ballot } from './ballot.js';
import { Changes } from './changes.js';
import { Question, type Asking } from './question.js';
import { Resolve } from './resolve.js';

function Heading({ episode }: { episode: Episode }): ReactNode {
  const { decision, plan, risk } = bodyOf(episode);
  const { approval, id } = episode;
  return (
    <header className="stack">
      <div className="spread">
        <div className="row">
          <span className="quiet">
            <Text>{decision}</Text>
          </span>
          <Badge of={approval?.terms.priority} noun="priority" />
          <Badge of={risk} noun="risk" />
          {approval && (
            <small className="quiet">
              Due{' '}
              <Ago
                at={new Date(Date.parse(approval.openedAt) + approval.terms.dueMs).toISOString()}
              />
              , expires <Ago at={approval.expiresAt} />
            </small>
          )}
        </div>
        <Link to={path`/episodes/${id}`}>Open the episode</Link>
      </div>
      <h2 className="headline">
        <Text>
          {headlineOf(approval?.plan ?? plan) ?? `A request for ${decision ?? 'a decision'}`}
        </Text>
      </h2>
    </header>
  );
}

function Afterwards({ episode, next }: { episode: Episode; next?: string }): ReactNode {
  return (
    <>
      {episode.outcome ? (
        <Result episode={episode} />
      ) : (
        <Loading doing="It no longer waits for votes. Its result follows" />
      )}
      {isUnresolved(episode) ? (
        <Resolve episode={episode} />
      ) : (
        <Card title="Votes" level="h3">
          <Votes body={bodyOf(episode)} />
        </Card>
      )}
      {next && (
        <div>
          <Link className="button" to={next}>
            Next request
          </Link>
        </div>
      )}
    </>
  );
}

function isAsking(episode: Episode): episode is Asking {
  return episode.approval !== undefined;
}

function Request({ episode, next }: { episode: Episode; next?: string }): ReactNode {
  // The question that the reader last took in. Until they take in a newer one, they cannot vote.
  const [seen, setSeen] = useState<Asking>();
  const [reason, setReason] = useState('');
  if (!isAsking(episode)) {
    return (
      <>
        <Heading episode={episode} />
        <Afterwards episode={episode} next={next} />
      </>
    );
  }
  if (seen === undefined) {
    setSeen(episode);
  }
  const hasChanged = seen !== undefined && seen.approval.digest !== episode.approval.digest;
  return (
    <>
      <Heading episode={episode} />
      {hasChanged && <Changes before={seen} after={episode} onSeen={() => setSeen(episode)} />}
      <Question episode={episode} />
      {!hasChanged && (
        <Ballot
          key={episode.approval.digest}
          episode={episode}
          reason={reason}
          onReason={setReason}
        />
      )}
    </>
  );
}

export function RequestPane({ id, next }: { id: string; next?: string }): ReactNode {
  const episode = useRead<Episode>(path`/v1/episodes/${id}`, {
    query: { view: 'full' },
    everyMs: (known) => (known?.state === 'sealed' && !isUnresolved(known) ? undefined : LIVE_MS),
  });
  return (
    <article className="request stack">
      <Loaded from={episode}>{(found) => <Request episode={found} next={next} />}</Loaded>
    </article>
  );
}
