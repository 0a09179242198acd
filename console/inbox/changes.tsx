import type { ReactNode } from 'react';
import { valuesOf } from '../../contracts/journal.js';
import { isPlainObject, ownMember } from '../../contracts/json.js';
import { bodyOf } from '../api/replies.js';
import { Notice } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { Text } from '../parts/text.js';
import { Value } from '../parts/value.js';
import type { Asking } from './question.js';

interface Change {
  place: string[];
  before: unknown;
  after: unknown;
}

function compare(before: unknown, after: unknown, place: string[] = []): Change[] {
  if (Array.isArray(before) && Array.isArray(after) && before.length === after.length) {
    return before.flatMap((item, index) =>
      compare(item, after[index], [...place, String(index + 1)]),
    );
  }
  if (isPlainObject(before) && isPlainObject(after)) {
    const names = new Set([...Object.keys(before), ...Object.keys(after)]);
    return [...names].flatMap((name) =>
      compare(ownMember(before, name), ownMember(after, name), [...place, name]),
    );
  }
  return JSON.stringify(before) === JSON.stringify(after) ? [] : [{ place, before, after }];
}

function substanceOf(episode: Asking): object {
  const { plan, reasons, terms } = episode.approval;
  const { context, policy } = bodyOf(episode);
  return {
    Plan: plan ?? undefined,
    Facts: valuesOf(context),
    Reasons: reasons.map(({ message }) => message).join(' · '),
    'Policy version': policy?.version,
    'Approvals needed': terms.quorum,
    'Roles needed': terms.roles,
  };
}

function reveal(element: HTMLElement | null): void {
  element?.scrollIntoView({ block: 'center' });
}

interface ChangesProps {
  before: Asking;
  after: Asking;
  onSeen: () => void;
}

export function Changes({ before, after, onSeen }: ChangesProps): ReactNode {
  const shown = (value: unknown): ReactNode =>
    value === undefined ? <span className="quiet">Absent</span> : <Value of={value} />;
  return (
    <div ref={reveal}>
      <Notice tone="warn" title="This request has changed since you opened it">
        <p>Earlier votes, yours too, do not count for the new one.</p>
        <Table
          rows={compare(substanceOf(before), substanceOf(after))}
          none="Its plan and its facts are the same, and it is being asked anew."
          columns={{
            What: ({ place }) => <Text>{place.join(' › ')}</Text>,
            Before: (change) => shown(change.before),
            Now: (change) => shown(change.after),
          }}
        />
        <div>
          <button type="button" onClick={onSeen}>
            I have read the changes
          </button>
        </div>
      </Notice>
    </div>
  );
}
