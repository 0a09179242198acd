import type { ReactNode } from 'react';
import type { Outcome } from '../../contracts/episode.js';
import type { SubmissionResult } from '../../contracts/schemas/form.js';
import { toneOf } from '../parts/badge.js';
import { Download } from '../parts/download.js';
import { Facts } from '../parts/layout.js';
import { Notice } from '../parts/states.js';
import { Code, Text } from '../parts/text.js';
import type { Door } from './door.js';

/** For someone who has never heard of an episode. */
const SAID: Record<Outcome | 'running' | 'waiting', string> = {
  running: 'It has arrived, and is being handled',
  waiting: 'It waits for a person to decide',
  verified: 'It was done, and checked',
  executed: 'It was done',
  allowed: 'It was allowed',
  denied: 'It was denied',
  incomplete: 'Something was missing, and nothing was done',
  abstained: 'It cannot be handled at present, and nothing was done',
  expired: 'Nobody decided in time, and nothing was done',
  cancelled: 'It was stopped, and nothing was done',
  failed: 'It could not be done',
  rolled_back: 'It went wrong, and was undone',
  unresolved:
    'It may or may not have been done. A person has been asked to check, so do not send it again',
};

export function Result({
  door,
  of,
  onAgain,
}: {
  door: Door;
  of: SubmissionResult;
  onAgain: () => void;
}): ReactNode {
  const { id, ticket, state, outcome, reasons } = of;
  const standing = outcome ?? (state as 'running' | 'waiting');
  return (
    <>
      <Notice isResult tone={toneOf(standing)} title={SAID[standing]}>
        {reasons.map(({ message }, place) => (
          <p key={place}>
            <Text>{message}</Text>
          </p>
        ))}
        {outcome === 'denied' && reasons.length === 0 && (
          <p>The reason cannot be shown here. If you ask about it, give the reference.</p>
        )}
      </Notice>
      <Facts of={{ Reference: <Code>{id}</Code> }} />
      <p className="quiet">
        {!outcome && 'This page updates by itself. '}Keep this page's address to come back, and keep
        it private.
      </p>
      <div className="row">
        {outcome && (
          <Download
            from={`${door.path}/submissions/${ticket}/receipt`}
            headers={door.headers}
            as={`${id}.receipt.json`}
          >
            Download receipt
          </Download>
        )}
        {outcome !== 'unresolved' && (
          <button type="button" onClick={onAgain}>
            Submit another
          </button>
        )}
      </div>
    </>
  );
}
