import { useEffect, useRef, type ReactNode } from 'react';
import { Link } from 'wouter';
import { PRIORITIES } from '../../contracts/scales.js';
import type { QueueItem } from '../api/replies.js';
import { Badge, Tag } from '../parts/badge.js';
import { roughSpan } from '../parts/format.js';
import { Text } from '../parts/text.js';
import { useNow } from '../parts/time.js';

const STEPS: Record<string, number> = { j: 1, k: -1 };

/** By priority and time left. What the reader has voted on waits for others, and comes last. */
export function inOrder(items: QueueItem[]): QueueItem[] {
  return items.toSorted(
    (one, other) =>
      Number(one.hasVoted ?? false) - Number(other.hasVoted ?? false) ||
      PRIORITIES.indexOf(other.priority) - PRIORITIES.indexOf(one.priority) ||
      one.dueAt.localeCompare(other.dueAt),
  );
}

function Entry({ item, now }: { item: QueueItem; now: number }): ReactNode {
  const { headline, actionTypes, decision, actor, priority, state, hasVoted, isOwn } = item;
  const leftMs = Date.parse(item.dueAt) - now;
  return (
    <>
      <div className="line">
        <strong>
          <Text>{headline ?? (actionTypes.join(', ') || decision)}</Text>
        </strong>
        <small className={leftMs < 0 ? 'fault' : 'quiet'}>
          {roughSpan(Math.abs(leftMs))} {leftMs < 0 ? 'late' : 'left'}
        </small>
      </div>
      <div className="line">
        <small className="quiet">
          <Text>{decision}</Text>
          {actor && (
            <>
              {' '}
              · <Text>{actor}</Text>
            </>
          )}
        </small>
        <span className="row">
          {state === 'unresolved' && <Badge of={state} />}
          {hasVoted && <Tag tone="good">You voted</Tag>}
          {isOwn && <Tag>Yours</Tag>}
          {priority !== 'standard' && <Badge of={priority} />}
        </span>
      </div>
    </>
  );
}

interface QueueListProps {
  items: QueueItem[];
  chosen?: string;
  pathOf: (id: string) => string;
}

export function QueueList({ items, chosen, pathOf }: QueueListProps): ReactNode {
  const now = useNow();
  const list = useRef<HTMLUListElement>(null);
  useEffect(() => {
    function move({ key, target, ctrlKey, metaKey, altKey }: KeyboardEvent): void {
      const step = STEPS[key];
      const isTyping = target instanceof Element && target.closest('.ballot, form, dialog');
      if (step && !isTyping && !ctrlKey && !metaKey && !altKey) {
        const links = [...(list.current?.querySelectorAll('a') ?? [])];
        const next = links[links.findIndex((link) => link.hasAttribute('aria-current')) + step];
        next?.focus();
        next?.click();
      }
    }
    addEventListener('keydown', move);
    return () => removeEventListener('keydown', move);
  }, []);

  return (
    <ul ref={list}>
      {items.map((item) => (
        <li key={item.episode}>
          <Link
            to={pathOf(item.episode)}
            aria-current={item.episode === chosen ? 'true' : undefined}
          >
            <Entry item={item} now={now} />
          </Link>
        </li>
      ))}
    </ul>
  );
}
