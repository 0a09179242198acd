import type { Evaluation, EvaluationCall } from '../contracts/evaluation.js';
import { checkRequestBounds } from '../contracts/request-bounds.js';
import { reception, refusalOf } from './proxies.js';

/** A dry run is given up after this long, whatever its envelope would allow. */
const EVALUATION_TIMEOUT_MS = 75_000;

/** A dry run. It is a workflow because only a worker has the fetchers and the planner. */
export async function evaluation(call: EvaluationCall): Promise<Evaluation> {
  try {
    checkRequestBounds(call?.request);
    return await reception(EVALUATION_TIMEOUT_MS).evaluate(call);
  } catch (error) {
    throw refusalOf(error);
  }
}
