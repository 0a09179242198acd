import type { ReactNode } from 'react';
import {
  EXPLAINED_MOVES,
  MOVERS,
  MOVES,
  type Move,
  type DocumentVersion,
} from '../../contracts/lifecycle.js';
import { call } from '../api/http.js';
import { Ask } from '../parts/dialog.js';
import { count, words } from '../parts/format.js';
import { holds, useMe } from '../shell/session.js';

const EFFECTS: Record<Move, string> = {
  discard: 'It will never serve.',
  retire: 'It stops serving. For any kind but a decision or a grant, a second checker must agree.',
  reject: 'It will never serve. To have it revised, return it instead.',
  return: 'It becomes a draft again. Its author can submit it anew, or write another version.',
  submit: 'A checker is asked to approve it.',
  approve: 'It is released, and serves at once unless it names a later time.',
};

export function MoveButton({
  move,
  of,
  label = words(move),
}: {
  move: Move;
  of: DocumentVersion[];
  label?: string;
}): ReactNode {
  const me = useMe();
  const isOpen = of.every(({ state }) => (MOVES[move] as readonly string[]).includes(state));
  const isOwn =
    move === 'approve' && of.some(({ author, submitter }) => [author, submitter].includes(me.id));
  if (!isOpen || !holds(me, MOVERS[move])) {
    return undefined;
  }
  if (isOwn) {
    return (
      <span className="quiet">You wrote or submitted it, so another checker must approve.</span>
    );
  }
  const versions = of.map(({ kind, name, version }) => ({ kind, name, version }));
  const named = of.length > 1 ? count(of.length, 'version') : `${of[0]?.name} ${of[0]?.version}`;
  return (
    <Ask
      label={label}
      title={`${words(move)} ${named}?`}
      look={move === 'approve' || move === 'submit' ? 'primary' : undefined}
      reason={EXPLAINED_MOVES.includes(move) ? 'required' : 'optional'}
      send={(text) =>
        call(`/v1/policies/${move}`, {
          body: { versions, reason: text('reason').trim() || undefined },
        })
      }
    >
      <p>{EFFECTS[move]}</p>
    </Ask>
  );
}

export function Moves({ of }: { of: DocumentVersion }): ReactNode {
  return (Object.keys(EFFECTS) as Move[]).map((move) => (
    <MoveButton key={move} move={move} of={[of]} />
  ));
}
