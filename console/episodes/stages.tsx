import type { ReactNode } from 'react';
import type { EpisodeBody } from '../../contracts/body.js';
import type { StageTiming } from '../../contracts/journal.js';
import { span, words } from '../parts/format.js';
import { Meter } from '../parts/meter.js';
import { Text } from '../parts/text.js';

interface RunProps {
  stages: StageTiming[];
  startedAt: string;
  deadlineMs?: number;
}

/** Stages on one axis of time, each inside the outline of its budget. */
function Run({ stages, startedAt, deadlineMs }: RunProps): ReactNode {
  const offsetOf = (stage: StageTiming): number =>
    Math.max(0, Date.parse(stage.startedAt) - Date.parse(startedAt));
  const usedMs = Math.max(0, ...stages.map((stage) => offsetOf(stage) + stage.elapsedMs));
  const axisMs = Math.max(
    1,
    usedMs,
    ...(deadlineMs ? [deadlineMs] : stages.map((stage) => offsetOf(stage) + stage.budgetMs)),
  );
  return (
    <ul className="meters waterfall">
      {stages.map((timing, place) => {
        const { stage, subject, elapsedMs, budgetMs } = timing;
        const hasOverrun = elapsedMs >= budgetMs;
        return (
          <Meter
            key={place}
            label={
              <>
                {words(stage)}{' '}
                <span className="quiet">
                  <Text>{subject}</Text>
                </span>
              </>
            }
            said={`${span(elapsedMs)} of ${span(budgetMs)}${hasOverrun ? ', overran' : ''}`}
            from={offsetOf(timing) / axisMs}
            share={Math.max(elapsedMs, 1) / axisMs}
            allowed={budgetMs / axisMs}
            tone={hasOverrun ? 'bad' : 'info'}
          />
        );
      })}
      {deadlineMs !== undefined && (
        <Meter
          label={<strong>Deadline</strong>}
          said={`${span(usedMs)} of ${span(deadlineMs)}${usedMs > deadlineMs ? ', passed' : ''}`}
          share={usedMs / axisMs}
          allowed={deadlineMs / axisMs}
          tone={usedMs > deadlineMs ? 'bad' : 'good'}
        />
      )}
    </ul>
  );
}

/** An approval starts the clock again, so what came before it has an axis of its own. */
export function Stages({ timings }: Pick<EpisodeBody, 'timings'>): ReactNode {
  const { stages, admittedAt, clockStartedAt, deadlineMs, extraMs, queueMs } = timings;
  const earlier =
    clockStartedAt > admittedAt ? stages.filter(({ startedAt }) => startedAt < clockStartedAt) : [];
  // Rounds may lie hours apart, so the earlier stages are laid end to end.
  const packed = earlier.map((stage, place) => {
    const offsetMs = earlier.slice(0, place).reduce((sum, { elapsedMs }) => sum + elapsedMs, 0);
    return { ...stage, startedAt: new Date(Date.parse(admittedAt) + offsetMs).toISOString() };
  });
  return (
    <>
      {earlier.length > 0 && (
        <>
          <h3>Before the approval</h3>
          <Run stages={packed} startedAt={admittedAt} />
          <h3>After it, with a fresh deadline</h3>
        </>
      )}
      <Run
        stages={stages.filter((stage) => !earlier.includes(stage))}
        startedAt={clockStartedAt}
        deadlineMs={deadlineMs && deadlineMs + extraMs}
      />
      <small className="quiet">
        An outline is a budget. It waited {span(queueMs)} for a worker.
        {extraMs > 0 && ` The ladder added ${span(extraMs)} to the deadline.`}
      </small>
    </>
  );
}
