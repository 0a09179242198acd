import { defineDecision, inputType, readAfterWrite, type Decision, type Plan } from 'countersign';
import type { Directory } from './directory.js';

export interface QuarantineInput {
  accountId: string;
}

function lock(accountId: string, summary: string): Plan {
  return { summary, actions: [{ type: 'quarantine_account', target: accountId }] };
}

export function quarantineDecision(directory: Directory): Decision<'quarantine', QuarantineInput> {
  return defineDecision({
    name: 'quarantine',
    input: inputType<QuarantineInput>(),
    context: {
      login_rate_30s: ({ input }) => directory.signInsIn30Seconds(input.accountId),
      geo_entropy_5m: ({ input }) => directory.countryEntropyIn5Minutes(input.accountId),
      failed_auth_burst: ({ input }) => directory.failuresInAMinute(input.accountId),
    },

    plan: ({ input, context }) =>
      lock(input.accountId, `Lock it after ${context.failed_auth_burst} failed sign-ins`),
    fallbacks: { rules_only: ({ input }) => lock(input.accountId, 'Lock it') },

    actions: {
      quarantine_account: {
        idempotent: true,
        run: ({ target, idempotencyKey }) => directory.quarantine(target, idempotencyKey),
        lookup: async ({ target, idempotencyKey }) =>
          (await directory.quarantinedBy(target)) === idempotencyKey
            ? { quarantined: target }
            : undefined,
        rollback: ({ target, actionKey }) => directory.release(target, actionKey),
      },
    },

    verifiers: {
      read_after_write: readAfterWrite({
        read: ({ input }) => directory.quarantinedBy(input.accountId),
        expect: (key, { idempotencyKeys }) => key === idempotencyKeys[0],
      }),
      health_check: async ({ input }) =>
        (await directory.activeAccountsBeside(input.accountId)) > 0
          ? { outcome: 'pass' }
          : { outcome: 'fail', detail: 'The service has no active account left.' },
    },
  });
}
