import type { Payload } from '@temporalio/common';
import { patched, workflowInfo, type WorkflowInterceptors } from '@temporalio/workflow';
import { isEncrypted, keyFault } from './locked-payloads.js';
import { SET_ASIDE, SET_ASIDE_ENCODING, UNDECODABLE } from './payload-converter.js';

function setAside(payloads: Payload[] | null | undefined): void {
  for (const payload of payloads?.filter(isEncrypted) ?? []) {
    payload.metadata = { encoding: new TextEncoder().encode(SET_ASIDE_ENCODING) };
  }
}

/**
 * Anyone in the namespace can send a signal or a query that no key opens, so that must not fail the
 * workflow's task: the query fails alone, and the signal is only malformed. But a later worker may have
 * other keys, and must still replay the same steps. So a marker in the history records each signal that
 * was locked when it arrived.
 */
export function interceptors(): WorkflowInterceptors {
  let signals = 0;
  return {
    internals: [
      {
        activate(input, next) {
          for (const { signalWorkflow, queryWorkflow } of input.activation.jobs ?? []) {
            setAside(signalWorkflow?.input ?? queryWorkflow?.arguments);
          }
          next(input);
        },
      },
    ],
    inbound: [
      {
        async handleSignal(input, next) {
          const marker = `locked-signal-${++signals}`;
          const isLocked = input.args.includes(SET_ASIDE);
          const wasLocked = (isLocked || workflowInfo().unsafe.isReplaying) && patched(marker);
          if (isLocked && !wasLocked) {
            throw keyFault();
          }
          await next(wasLocked ? { ...input, args: [UNDECODABLE] } : input);
        },
        async handleQuery(input, next) {
          if (input.args.includes(SET_ASIDE)) {
            throw keyFault();
          }
          return next(input);
        },
      },
    ],
  };
}
