import type { ActionCall, ActionHandler, Decision, Planner } from 'countersign/worker';
import { ACTION_TYPES, BUDGETS_MS, type ActionType, type Step, type Tempo } from '../job.js';
import { nameOf, type Variant } from '../policies.js';
import { orderOf, settleMsOf } from '../target/client.js';
import { balanceAt, type Operation } from '../target/ledger.js';
import { sendPastTraps, type Surroundings } from './surroundings.js';

type Input = { steps: Step[] };

function handlerOf(surroundings: Surroundings, type: ActionType, tempo: Tempo): ActionHandler {
  const send = async (call: ActionCall, direction: Operation['direction']): Promise<object> => {
    const { target: key, position, idempotencyKey } = call;
    const operation = { key, position, direction, idempotencyKey };
    await sendPastTraps(surroundings, orderOf(operation, call.params as Step, tempo));
    return { idempotencyKey };
  };
  const find = async ({ target: key, idempotencyKey }: ActionCall): Promise<object | undefined> => {
    const { calls } = await surroundings.target.job(key);
    const hasLanded = calls.some((call) => call.idempotencyKey === idempotencyKey && call.effectAt);
    return hasLanded ? { idempotencyKey } : undefined;
  };

  const { idempotent, hasLookup } = ACTION_TYPES[type];
  return {
    idempotent,
    run: (call) => send(call, 'act'),
    rollback: (call) => send(call, 'rollback'),
    recoveryBudgetMs: BUDGETS_MS[tempo],
    ...(hasLookup && { lookup: find, lookupRollback: find, settleMs: settleMsOf(tempo) }),
  };
}

export function decisionOf(surroundings: Surroundings, variant: Variant): Decision<string, Input> {
  const { target, traps } = surroundings;
  const plan: Planner<Input> = ({ input, request }) => {
    traps.reach('before_claim');
    const actions = input.steps.map((step) => {
      return { type: step.type, target: request.key, params: step };
    });
    return { actions };
  };
  const planning: Decision<string, Input> = {
    name: nameOf(variant),
    context: { account: ({ request }) => target.account(request.key) },
    plan,
    fallbacks: { rules_only: plan },
  };
  if (variant.executor === 'caller') {
    return planning;
  }

  const types = Object.keys(ACTION_TYPES) as ActionType[];
  return {
    ...planning,
    actions: Object.fromEntries(
      types.map((type) => [type, handlerOf(surroundings, type, variant.tempo)]),
    ),
    verifiers: {
      read_after_write: async ({ input, request }) => {
        const { calls } = await target.job(request.key);
        const isThere = input.steps.every((_, position) => balanceAt(calls, position) > 0);
        return { outcome: isThere ? 'pass' : 'fail' };
      },
    },
  };
}
