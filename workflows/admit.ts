import { workflowInfo } from '@temporalio/workflow';
import type { Opening } from '../activities/stages/opening.js';
import { assert, CountersignError } from '../contracts/errors.js';
import { checkRequestBounds } from '../contracts/request-bounds.js';
import { UNDECODABLE } from './payload-converter.js';
import { bookkeeping, reception, refusalOf } from './proxies.js';
import type { Next, Run } from './run.js';
import { absorbContext } from './stages.js';

async function callAdmit({ episode, request, options, inbox }: Run): Promise<Opening> {
  if (request === UNDECODABLE) {
    throw new CountersignError('REQUEST_INVALID', 'The request is not JSON.');
  }
  // Checked here as well, because a request that is too deep cannot even be passed to an activity.
  checkRequestBounds(request);
  checkRequestBounds({ tenant: episode.tenant, signed: options.signed });

  const { namespace, taskQueue, workflowId, firstExecutionRunId, startTime } = workflowInfo();
  const call = {
    episode,
    request,
    signed: options.signed,
    queueMs: Math.max(0, Date.now() - startTime.getTime()),
    workflow: { namespace, taskQueue, workflowId, runId: firstExecutionRunId },
  };
  const activities = options.carried ? bookkeeping() : reception();
  // A signal that came with the start is heeded before anything is fetched.
  return options.carried || inbox.hasNews
    ? { admission: await activities.admit(call) }
    : activities.context(call);
}

/** The one step that can fail the workflow: a request that is refused here never became an episode. */
export async function admit(run: Run): Promise<Next> {
  const { admission, gathered } = await callAdmit(run).catch((error: unknown) => {
    throw refusalOf(error);
  });
  assert(admission, 'the first activity admits the request');
  run.requestHash = admission.requestHash;
  if (admission.searchable) {
    run.display.label({ decision: admission.decision, tenant: run.episode.tenant });
  }
  if (admission.state === 'sealed') {
    return { to: 'result', result: admission.result };
  }
  if (admission.state === 'open') {
    run.follow(admission.brief);
    run.journal = run.options.carried?.journal ?? admission.journal ?? run.journal;
  }
  return gathered ? absorbContext(run, gathered) : admission.turn;
}
