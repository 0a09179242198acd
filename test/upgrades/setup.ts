import { createWorker } from '../../worker/index.js';
import {
  budgets,
  env,
  handlersOf,
  PATHS,
  policyOf,
  silent,
  writePolicy,
} from '../harness/setup.js';

export const RELEASES = new URL('releases/', import.meta.url).pathname;

/** People have ten years to answer, so that a recorded episode still waits. */
const escalation = Array(10).fill({ role: 'approver', within: '365d' });

export const DECISIONS = {
  quick: { approval: { escalation } },
  slow: { envelope: { stageBudgetsMs: budgets(PATHS.ordinary) } },
};

export function writePolicies(folder) {
  Object.entries(DECISIONS).forEach(([name, changes]) =>
    writePolicy(folder, policyOf(name, changes)),
  );
  return folder;
}

export async function serve(target, options, changes = {}) {
  const decisions = Object.keys(DECISIONS).map((name) => handlersOf(name, target, changes[name]));
  const worker = await createWorker({
    env,
    logger: silent,
    shutdownGraceMs: 100,
    sweepIntervalMs: 500,
    decisions,
    ...options,
  });
  void worker.run();
  return { worker, client: worker.client(), admin: worker.admin() };
}

/** A slow action that has had its effect, and has not returned until the latch opens. */
export const heldInAct = (target, latch) => ({
  slow: {
    actions: {
      pay: {
        run: (call) =>
          Promise.resolve(target.pay(call)).then((paid) => latch.wait().then(() => paid)),
      },
    },
  },
});
