import { defineDecision, inputType, readAfterWrite, type Decision } from 'countersign';
import { modelPlanner, type ModelPlannerOptions } from 'countersign/ai';
import { z } from 'zod';

interface Complaint {
  customerId: string;
  complaint: string;
}

const TOKEN_OF_GOODWILL = 5;

export function creditDecision(model: ModelPlannerOptions['model']): Decision<'credit', Complaint> {
  const credits = new Map<string, unknown>();

  return defineDecision({
    name: 'credit',
    input: inputType<Complaint>(),
    context: { lastOrder: () => ({ item: 'desk lamp', total: 80, daysLate: 6 }) },

    plan: modelPlanner({
      model,
      instructions: 'Answer the complaint with store credit that fits the harm done.',
      actions: {
        grant_credit: {
          description: 'Gives a customer store credit.',
          target: z.string().describe("The customer's id"),
          params: z.object({ amount: z.number().positive() }),
        },
      },
    }),
    fallbacks: {
      rules_only: ({ input }) => ({
        summary: 'No model answered, so the customer gets a token of goodwill.',
        actions: [
          { type: 'grant_credit', target: input.customerId, params: { amount: TOKEN_OF_GOODWILL } },
        ],
      }),
    },

    actions: {
      grant_credit: {
        idempotent: true,
        run: ({ params, idempotencyKey }) => void credits.set(idempotencyKey, params),
      },
    },

    verifiers: {
      read_after_write: readAfterWrite({
        read: ({ idempotencyKeys }) => idempotencyKeys.every((key) => credits.has(key)),
        expect: true,
      }),
    },
  });
}
