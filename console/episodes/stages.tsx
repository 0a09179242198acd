import type { ReactNode } from 'react';
import type { EpisodeBody } from '../../contracts/body.js';
import type { StageTiming } from '../../contracts/journal.js';
import { span, words } from '../parts/format.js';
import { Meter } from '../parts/meter.js';
import { Text } from '../parts/text.js';

function stageBar({ stage, about, elapsedMs, budgetMs }: StageTiming, place: number): ReactNode {
  const hasOverrun = elapsedMs >= budgetMs;
  return (
    <Meter
      key={place}
      label={
        <>
          {words(stage)}{' '}
          <span className="quiet">
            <Text>{about}</Text>
          </span>
        </>
      }
      said={`${span(elapsedMs)} of ${span(budgetMs)}${hasOverrun ? ', overran' : ''}`}
      share={Math.max(elapsedMs, 0.01) / Math.max(budgetMs, 1)}
      tone={hasOverrun ? 'bad' : 'info'}
    />
  );
}

/** Each stage against its budget, and all of them, with the gaps between, against the deadline. */
export function Stages({ timings }: Pick<EpisodeBody, 'timings'>): ReactNode {
  const { stages, admittedAt, clockStartedAt, deadlineMs, extraMs, queueMs } = timings;
  // An approval starts the clock again.
  const earlier = stages.filter(
    ({ startedAt }) => clockStartedAt > admittedAt && startedAt < clockStartedAt,
  );
  const timed = stages.filter((stage) => !earlier.includes(stage));
  const ends = timed.map(({ startedAt, elapsedMs }) => Date.parse(startedAt) + elapsedMs);
  const usedMs = Math.max(0, Math.max(...ends) - Date.parse(clockStartedAt));
  const allowedMs = (deadlineMs ?? 0) + extraMs;
  return (
    <>
      {earlier.length > 0 && (
        <>
          <h3>Before the approval</h3>
          <ul className="meters wide">{earlier.map(stageBar)}</ul>
          <h3>After it, with a fresh deadline</h3>
        </>
      )}
      <ul className="meters wide">
        {timed.map(stageBar)}
        {deadlineMs !== undefined && (
          <Meter
            label={<strong>Deadline</strong>}
            said={`${span(usedMs)} of ${span(allowedMs)}${usedMs > allowedMs ? ', passed' : ''}`}
            share={usedMs / allowedMs}
            tone={usedMs > allowedMs ? 'bad' : 'good'}
          />
        )}
      </ul>
      <small className="quiet">
        It waited {span(queueMs)} for a worker.
        {extraMs > 0 && ` The ladder added ${span(extraMs)} to the deadline.`}
      </small>
    </>
  );
}
