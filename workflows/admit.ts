import { workflowInfo } from '@temporalio/workflow';
import type { Admission } from '../activities/admit.js';
import { CountersignError } from '../contracts/errors.js';
import { checkRequestBounds } from '../contracts/request-bounds.js';
import { UNDECODABLE } from './payload-converter.js';
import { bookkeeping, reception, refusalOf } from './proxies.js';
import type { Next, Run } from './run.js';

async function callAdmit({ episode, request, options }: Run): Promise<Admission> {
  if (request === UNDECODABLE) {
    throw new CountersignError('REQUEST_INVALID', 'The request is not JSON.');
  }
  // Checked here as well, because a request that is too deep cannot even be passed to an activity.
  checkRequestBounds(request);
  checkRequestBounds({ tenant: episode.tenant, signed: options.signed });

  const { namespace, taskQueue, workflowId, firstExecutionRunId, startTime } = workflowInfo();
  return (options.carried ? bookkeeping() : reception()).admit({
    episode,
    request,
    signed: options.signed,
    queueMs: Math.max(0, Date.now() - startTime.getTime()),
    workflow: { namespace, taskQueue, workflowId, runId: firstExecutionRunId },
  });
}

/** The one step that can fail the workflow: a request that is refused here never became an episode. */
export async function admit(run: Run): Promise<Next> {
  const admission = await callAdmit(run).catch((error: unknown) => {
    throw refusalOf(error);
  });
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
  return admission.turn;
}
