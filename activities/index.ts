import { Context } from '@temporalio/activity';
import { ApplicationFailure, CancelledFailure } from '@temporalio/common';
import { CountersignError, messageOf, type ErrorCode } from '../contracts/errors.js';
import { admit } from './admit.js';
import { act } from './effects/act.js';
import { halt } from './effects/halt.js';
import { lookup } from './effects/lookup.js';
import { rollback } from './effects/rollback.js';
import { verify } from './effects/verify.js';
import { evaluate } from './evaluate.js';
import { peek } from './peek.js';
import { ask } from './people/ask.js';
import { count } from './people/count.js';
import { recheck } from './people/recheck.js';
import { resolve } from './people/resolve.js';
import { report } from './report.js';
import { seal } from './sealing/seal.js';
import type { Services } from './services.js';
import { inSpan } from './spans.js';
import { gate } from './stages/gate.js';
import { openContext } from './stages/opening.js';
import { plan } from './stages/plan.js';

const HEARTBEAT_INTERVAL_MS = 250;

/** Faults in what was asked for. Trying again cannot mend them. */
const REFUSALS: ErrorCode[] = [
  'REQUEST_INVALID',
  'REQUEST_TOO_LARGE',
  'REQUEST_TOO_DEEP',
  'KEY_CONFLICT',
  'NOT_AUTHENTICATED',
  'TENANT_UNKNOWN',
  'EPISODE_NOT_FOUND',
  'EPISODE_NOT_SEALED',
  'LIMIT_REACHED',
];

const WORK = {
  admit,
  context: openContext,
  plan,
  gate,
  ask,
  count,
  recheck,
  act,
  lookup,
  verify,
  rollback,
  halt,
  seal,
  resolve,
  report,
  peek,
  evaluate,
};
type Work = typeof WORK;

export type Activities = {
  [Name in keyof Work]: (call: Parameters<Work[Name]>[1]) => ReturnType<Work[Name]>;
};

type AnyWork = (services: Services, call: never, interruption: AbortSignal) => Promise<unknown>;

/** The cause stays behind, because a driver's error can quote the data that it was given. */
function toFailure(error: unknown): Error {
  if (error instanceof CancelledFailure) {
    return error;
  }
  const type = error instanceof CountersignError ? error.code : 'EPISODE_FAULTED';
  const nonRetryable = REFUSALS.includes(type);
  return ApplicationFailure.create({ type, message: messageOf(error), nonRetryable });
}

/** The only place where stage work meets Temporal, and the same for local and ordinary activities. */
function atBoundary(services: Services, work: AnyWork): (call: never) => Promise<unknown> {
  return async (call) => {
    const activity = Context.current();
    const heartbeats = activity.info.isLocal
      ? undefined
      : setInterval(() => activity.heartbeat(), HEARTBEAT_INTERVAL_MS);
    try {
      const run = (): Promise<unknown> => work(services, call, activity.cancellationSignal);
      return await inSpan(services.tracer, activity.info, call, run);
    } catch (error) {
      throw toFailure(error);
    } finally {
      clearInterval(heartbeats);
    }
  };
}

export function createActivities(services: Services): Activities {
  const activities = Object.entries(WORK).map(([name, work]) => [name, atBoundary(services, work)]);
  return Object.fromEntries(activities) as Activities;
}
