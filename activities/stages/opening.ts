import { isLocal } from '../../contracts/envelope.js';
import { parseRequest } from '../../contracts/schemas/request.js';
import { admit, type Admission, type AdmitCall } from '../admit.js';
import type { Services } from '../services.js';
import { context, type ContextCall } from './context.js';
import type { StageReport } from './report.js';

export interface Opening {
  admission?: Admission;
  /** Absent where the admission leads anywhere but straight to a quick fetch. */
  gathered?: StageReport;
}

async function gatherAtOnce(
  services: Services,
  { episode, request }: AdmitCall,
  admission: Admission,
  interruption: AbortSignal,
): Promise<StageReport | undefined> {
  if (admission.state !== 'open' || admission.turn || admission.journal) {
    return undefined;
  }
  const { policyHash, budgetsMs, deadlineAt, hasFetchers, standing, bypassed } = admission.brief;
  if (!hasFetchers || bypassed || standing.length > 0 || !isLocal(budgetsMs.context)) {
    return undefined;
  }
  const call = { episode, policyHash, deadlineAt, bypassed, budgetMs: budgetsMs.context };
  return context(
    services,
    { ...call, request: parseRequest(request), source: 'fetch' },
    interruption,
  );
}

/** The context stage. The first call admits the request too: an activity of its own would cost every episode. */
export async function openContext(
  services: Services,
  call: ContextCall | AdmitCall,
  interruption: AbortSignal,
): Promise<Opening> {
  if ('policyHash' in call) {
    return { gathered: await context(services, call, interruption) };
  }
  const admission = await admit(services, call);
  return { admission, gathered: await gatherAtOnce(services, call, admission, interruption) };
}
