import {
  defineDecision,
  inputType,
  invariantCheck,
  readAfterWrite,
  type ActionCall,
  type Decision,
  type Plan,
} from 'countersign';
import type { LedgerLine, Shop } from './shop.js';

export interface RefundInput {
  orderId: string;
  amount: number;
}

function refundOf(orderId: string, amount: number): Plan {
  const params = { amount: Math.round(amount * 100) / 100 };
  return {
    summary: `Refund ${params.amount} on ${orderId}`,
    actions: [{ type: 'issue_refund', target: orderId, params }],
  };
}

export function refundDecision(shop: Shop): Decision<'refund', RefundInput> {
  const findLine = ({ idempotencyKey }: ActionCall): Promise<LedgerLine | undefined> =>
    shop.findLine(idempotencyKey);

  return defineDecision({
    name: 'refund',
    input: inputType<RefundInput>(),
    context: { order: ({ input }) => shop.order(input.orderId) },

    plan: async ({ input, context, tool }) => {
      const fee = await tool(() => shop.restockingFee(context.order?.category ?? ''));
      return refundOf(input.orderId, input.amount * (1 - fee));
    },
    // When the fees cannot be read in time, the customer gets the benefit of the doubt.
    fallbacks: { rules_only: ({ input }) => refundOf(input.orderId, input.amount) },

    actions: {
      issue_refund: {
        idempotent: true,
        run: ({ target, params, idempotencyKey }) =>
          shop.book(target, 'refund', -(params as { amount: number }).amount, idempotencyKey),
        lookup: findLine,
        rollback: ({ target, result, idempotencyKey }) =>
          shop.book(target, 'reversal', -(result as LedgerLine).amount, idempotencyKey),
        lookupRollback: findLine,
      },
    },

    verifiers: {
      read_after_write: readAfterWrite({
        read: ({ idempotencyKeys: [key = ''] }) => shop.findLine(key),
        expect: (line, { plan }) => line?.amount === -Number(plan.actions[0]?.params?.amount),
      }),
      invariant_check: invariantCheck({
        'no order is paid out more than was paid in': async ({ input }) => {
          const order = await shop.order(input.orderId);
          return order && order.balance >= 0;
        },
      }),
    },
  });
}
