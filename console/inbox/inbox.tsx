import { useState, type ReactNode } from 'react';
import { Link } from 'wouter';
import { OVERSEERS } from '../../contracts/principal.js';
import { path, withQuery } from '../api/http.js';
import { LIVE_MS, useRead } from '../api/queries.js';
import type { Queue } from '../api/replies.js';
import { useFilters } from '../parts/address.js';
import { Choose } from '../parts/field.js';
import { number } from '../parts/format.js';
import { useTitle } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { Segments } from '../parts/tabs.js';
import { holds, useDecisions, useMe } from '../shell/session.js';
import { inOrder, QueueList } from './queue-list.js';
import { RequestPane } from './request-pane.js';

const PAGE_SIZE = 50;
/** With fewer than this, a filter is only in the way. */
const FILTERED_FROM = 10;
const MAX_LISTED = 1000;

function totalOf(queue: Queue | undefined): number {
  return Object.values(queue?.depth ?? {}).reduce((sum, { depth }) => sum + depth, 0);
}

export function Inbox({ chosen }: { chosen?: string }): ReactNode {
  const isOverseer = holds(useMe(), OVERSEERS);
  const [{ show, decision }, setFilters] = useFilters(['show', 'decision']);
  const [limit, setLimit] = useState(PAGE_SIZE);
  const query = { view: 'full', mine: String(show !== 'all'), decision, limit };
  const queue = useRead<Queue>('/v1/approvals', { query, everyMs: LIVE_MS, isSteady: true });
  const decisions = useDecisions();
  const items = inOrder(queue.data?.items ?? []);
  const total = totalOf(queue.data);
  const next = items.find(({ episode, hasVoted }) => episode !== chosen && !hasVoted);
  useTitle(total > 0 ? `Inbox (${total})` : 'Inbox');

  const pathOf = (id?: string): string =>
    withQuery(id ? path`/inbox/${id}` : '/inbox', { show, decision });
  return (
    <div className={chosen ? 'inbox opened' : 'inbox'}>
      <section className="queue" aria-labelledby="inbox-title">
        <header className="spread">
          <h1 id="inbox-title">
            Inbox {total > 0 && <span className="quiet">{number(total)}</span>}
          </h1>
          {isOverseer && (
            <Segments
              label="Whose"
              value={show}
              options={[
                ['', 'For me'],
                ['all', 'Everyone'],
              ]}
              onChange={(value) => setFilters({ show: value })}
            />
          )}
        </header>
        {(decision || (total >= FILTERED_FROM && decisions.length > 1)) && (
          <Choose
            label="Decision"
            none="All"
            value={decision}
            options={decisions}
            onChange={(value) => setFilters({ decision: value })}
          />
        )}
        <Loaded from={queue}>
          {() =>
            items.length === 0 ? (
              <Empty title={show === 'all' ? 'Nothing waits for anyone' : 'Nothing waits for you'}>
                A new request shows here by itself.
              </Empty>
            ) : (
              <QueueList items={items} chosen={chosen} pathOf={pathOf} />
            )
          }
        </Loaded>
        {items.length === limit && limit < MAX_LISTED && (
          <button type="button" onClick={() => setLimit(Math.min(2 * limit, MAX_LISTED))}>
            Show more
          </button>
        )}
      </section>
      <div className="pane">
        {chosen ? (
          <>
            <Link className="back" to={pathOf()}>
              ← Inbox
            </Link>
            <RequestPane key={chosen} id={chosen} next={next && pathOf(next.episode)} />
          </>
        ) : (
          items.length > 0 && (
            <Empty title="Choose a request">
              <kbd>J</kbd> and <kbd>K</kbd> move through the list.
            </Empty>
          )
        )}
      </div>
    </div>
  );
}
