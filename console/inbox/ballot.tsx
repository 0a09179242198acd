import { useState, type ReactNode } from 'react';
import { messageOf } from '../../contracts/errors.js';
import { LIMITS } from '../../contracts/limits.js';
import type { BallotAct } from '../../contracts/protocol.js';
import { checkApproval } from '../../receipts/approval.js';
import { call, path } from '../api/http.js';
import { useSend } from '../api/queries.js';
import { bodyOf, type Me } from '../api/replies.js';
import { Ask } from '../parts/dialog.js';
import { Field } from '../parts/field.js';
import { listOf } from '../parts/format.js';
import { Fault, Notice } from '../parts/states.js';
import { Code, Text } from '../parts/text.js';
import { Ago, useNow } from '../parts/time.js';
import { useMe } from '../shell/session.js';
import type { Asking } from './question.js';

interface BallotProps {
  episode: Asking;
  /** It is kept outside, so that it outlasts a change of the question. */
  reason: string;
  onReason: (reason: string) => void;
}

function isOwn(episode: Asking, me: Me): boolean {
  const { actor, principal } = bodyOf(episode);
  return [actor?.id, principal?.id].includes(me.id);
}

/** The vote carries the digest of what is on the screen, whatever the server holds by then. */
function cast(
  { id, approval }: Asking,
  vote: BallotAct,
  said: { reason: string; phrase?: string },
): Promise<unknown> {
  const body = {
    vote,
    digest: approval.digest,
    reason: said.reason.trim() || undefined,
    phrase: said.phrase || undefined,
  };
  return call(path`/v1/episodes/${id}/votes`, { body });
}

function hasApproved({ approval }: Asking, me: Me): boolean {
  return approval.votes.some(({ voter, act }) => voter === me.id && act === 'approve');
}

function findObstacle(episode: Asking, me: Me): string | undefined {
  const { terms, asked } = episode.approval;
  if (hasApproved(episode, me)) {
    return 'Your approval counts. It now waits for others.';
  }
  if (isOwn(episode, me) && !terms.solo) {
    return 'You asked for this, so someone else must decide.';
  }
  return asked.some((role) => me.roles.includes(role))
    ? undefined
    : `To vote on it you need the role ${listOf(asked, 'disjunction')}.`;
}

function Bypass({ episode }: { episode: Asking }): ReactNode {
  const me = useMe();
  const { terms, votes } = episode.approval;
  const hasSigned = votes.some(({ voter, act }) => voter === me.id && act === 'bypass');
  return (
    terms.bypassRoles?.some((role) => me.roles.includes(role)) &&
    !isOwn(episode, me) &&
    !hasSigned && (
      <Ask
        label="Bypass"
        title="Sign a bypass?"
        confirm="Sign the bypass"
        look="danger"
        reason="required"
        send={(text) => cast(episode, 'bypass', { reason: text('reason') })}
      >
        <p>
          With a second signature it goes ahead without its review, its deadline or fresh facts.
          That is recorded as red drift.
        </p>
      </Ask>
    )
  );
}

function Choices({ episode, reason, onReason }: BallotProps): ReactNode {
  const { terms, openedAt } = episode.approval;
  const solo = isOwn(episode, useMe()) ? terms.solo : undefined;
  const approvableAt = Date.parse(openedAt) + (solo?.delayMs ?? 0);
  const isTooSoon = useNow() < approvableAt && solo !== undefined;
  const [phrase, setPhrase] = useState('');
  const [fault, setFault] = useState<string>();
  const voting = useSend((vote: BallotAct) => cast(episode, vote, { reason, phrase }));
  const isBusy = voting.isPending || voting.isSuccess;

  function vote(act: BallotAct): void {
    const isUnexplained = act === 'deny' && reason.trim() === '';
    setFault(isUnexplained ? 'Say why you deny it.' : undefined);
    if (!isUnexplained) {
      voting.mutate(act);
    }
  }

  return (
    <>
      <Fault of={voting.error} />
      {solo && (
        <Field
          label={
            <>
              This is your own request. To approve it, type <Code>{solo.phrase}</Code>
            </>
          }
          hint={
            isTooSoon && (
              <>
                You can approve it <Ago at={new Date(approvableAt).toISOString()} />.
              </>
            )
          }
        >
          {(control) => (
            <input
              {...control}
              value={phrase}
              autoComplete="off"
              autoCapitalize="off"
              onChange={({ target }) => setPhrase(target.value)}
            />
          )}
        </Field>
      )}
      <div className="choices">
        <Field label="Reason" fault={fault}>
          {(control) => (
            <textarea
              {...control}
              rows={1}
              value={reason}
              maxLength={LIMITS.textLength}
              placeholder="A denial needs one"
              onChange={({ target }) => onReason(target.value)}
            />
          )}
        </Field>
        <div className="row">
          <Bypass episode={episode} />
          <button type="button" className="danger" disabled={isBusy} onClick={() => vote('deny')}>
            Deny
          </button>
          <button
            type="button"
            className="solid primary"
            disabled={isBusy || isTooSoon}
            onClick={() => vote('approve')}
          >
            Approve
          </button>
        </div>
      </div>
    </>
  );
}

function findMismatch({ id, approval }: Asking): string | undefined {
  try {
    checkApproval(id, approval);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

export function Ballot(props: BallotProps): ReactNode {
  const { episode } = props;
  const me = useMe();
  const obstacle = findObstacle(episode, me);
  const mismatch = findMismatch(episode);
  if (mismatch) {
    return <Notice tone="bad">{mismatch}</Notice>;
  }
  return (
    <section className="ballot stack" aria-label="Your vote">
      {obstacle ? (
        <div className="spread">
          <p role="status">
            <Text>{obstacle}</Text>
          </p>
          <div className="row">
            <Bypass episode={episode} />
            {hasApproved(episode, me) && (
              <Ask
                label="Deny after all"
                title="Deny this request?"
                confirm="Deny"
                look="danger"
                reason="required"
                send={(text) => cast(episode, 'deny', { reason: text('reason') })}
              />
            )}
          </div>
        </div>
      ) : (
        <Choices {...props} />
      )}
      <small className="quiet">
        A vote signs this plan alone: <Code>{episode.approval.digest}</Code>
      </small>
    </section>
  );
}
