import { defineConfig, defineDecision, inputType, readAfterWrite } from 'countersign';
import { shop } from './shop.js';

const refund = defineDecision({
  name: 'refund',
  input: inputType<{ orderId: string; amount: number }>(),

  // The facts that the policy's rules can read, as `context.order`.
  context: { order: ({ input }) => shop.order(input.orderId) },

  // What to do. It runs only if the policy allows it, or people approve it.
  plan: ({ input }) => ({
    summary: `Refund order ${input.orderId}`,
    actions: [{ type: 'issue_refund', target: input.orderId, params: { amount: input.amount } }],
  }),

  // How to do it, how to find out whether it was done, and how to undo it.
  actions: {
    issue_refund: {
      run: ({ input, idempotencyKey }) => shop.refund({ id: idempotencyKey, ...input }),
      lookup: ({ input, idempotencyKey }) => shop.findRefund(input.orderId, idempotencyKey),
      rollback: ({ input }) => shop.voidRefund(input.orderId),
    },
  },

  // How to check that it worked. Only then is the outcome `verified`.
  verifiers: {
    read_after_write: readAfterWrite({
      read: ({ input, idempotencyKeys: [key] }) => shop.findRefund(input.orderId, key),
      expect: (refund, { input }) => refund?.amount === input.amount,
    }),
  },
});

export default defineConfig({ policies: './policies', decisions: [refund] });
