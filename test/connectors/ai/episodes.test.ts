import { setImmediate } from 'node:timers/promises';
import { tool } from 'ai';
import { expect } from 'vitest';
import { z } from 'zod';
import { modelPlanner } from '../../../connectors/ai/index.js';
import { holdsTrace, rawHistory } from '../../harness/history.js';
import { budgets, codesOf, eventually, payAll, rawTemporal, stepsOf } from '../../harness/setup.js';
import { setUpWorld } from '../../harness/world.js';
import {
  API_KEY,
  calls,
  fails,
  hangs,
  plans,
  raw,
  replies,
  says,
  startProvider,
} from './provider.js';

const { script } = await startProvider();
const { scenario } = setUpWorld();
const temporal = rawTemporal();

const actions = { pay: { target: z.string(), params: z.object({ amount: z.number() }) } };
const pays = (target, amount = 10) => plans({ type: 'pay', target, params: { amount } });
const reading = (execute) => ({
  balance: tool({ inputSchema: z.object({ of: z.string() }), execute }),
});
const attachmentsOf = ({ receipt }, planner = 'primary') =>
  receipt.body.attachments.filter(({ by }) => by === planner);

/** Two models and the rules, on a ladder. */
function withModels({ primary, small = [pays('small')], tools = undefined as any, envelope = {} }) {
  return ({ state }) => {
    state.primary = script(...primary);
    state.small = script(...small);
    const planner = ({ model }) =>
      modelPlanner({ model, instructions: 'Pay.', actions, tools: tools?.(state) });
    const degradeLadder = ['small_model', 'rules_only', 'abstain'];
    return {
      policy: { envelope: { stageBudgetsMs: budgets(120_000), degradeLadder, ...envelope } },
      handlers: {
        plan: planner(state.primary),
        fallbacks: {
          small_model: planner(state.small),
          rules_only: ({ input }) => payAll({ input: { ...input, to: ['rules'] } }),
        },
      },
    };
  };
}

scenario(
  "a model's plan is carried out, and its receipt tells how it came about",
  withModels({
    primary: [
      calls('balance', [{ of: 'a' }]),
      replies({
        reasoning_content: 'Ten are owed.',
        content: '{"actions":[{"type":"pay","target":"a","params":{"amount":10}}]}',
      }),
    ],
    tools: () => reading(() => ({ owed: 10 })),
  }),
  async (it) => {
    const result = await it.run();
    expect(result.outcome).toBe('verified');
    expect(it.target.trail).toEqual(['act a']);
    expect(it.state.primary.requests[1].messages.at(-1).content).toBe('{"owed":10}');
    const asked = { data: { provider: 'local.chat', model: it.state.primary.name } };
    const usage = { model: 'served-1', inputTokens: 120, outputTokens: 30 };
    expect(attachmentsOf(result)).toMatchObject([
      asked,
      { data: { ...usage, finishReason: 'tool-calls' }, refs: [0] },
      { data: { tool: 'balance', input: '{"of":"a"}' }, refs: [1] },
      { kind: 'snapshot', name: 'tool balance' },
      asked,
      { data: { ...usage, finishReason: 'stop' } },
      { text: 'Ten are owed.', data: { part: 'reasoning' } },
      { data: { part: 'text' } },
    ]);
  },
);

scenario(
  'a malformed answer moves to the small model, and stays on record',
  withModels({ primary: [says('{"actions": [')] }),
  async (it) => {
    const result = await it.run();
    expect(it.target.trail).toEqual(['act small']);
    expect(result.errors).toEqual([
      { stage: 'plan', about: 'primary', message: "The model's answer is not JSON." },
    ]);
    expect(attachmentsOf(result)).toMatchObject([
      {},
      { data: { outputTokens: 30 } },
      { text: '{"actions": [' },
    ]);
  },
);

scenario(
  'when both models fail, the rules plan',
  withModels({ primary: [fails(429)], small: [plans({ type: 'wire', params: {} })] }),
  async (it) => {
    const result = await it.run();
    expect(result.outcome).toBe('verified');
    expect(stepsOf(result)).toEqual(['small_model', 'rules_only']);
    expect(it.target.trail).toEqual(['act rules']);
    expect([it.state.primary.requests.length, it.state.small.requests.length]).toEqual([1, 1]);
  },
);

scenario(
  'a model that hangs is cut off at the budget, and is named in the receipt',
  withModels({
    primary: [hangs],
    envelope: {
      stageBudgetsMs: { plan: 5000 },
      degradeLadder: [{ step: 'small_model', maxExtraMs: 120_000 }],
    },
  }),
  async (it) => {
    const result = await it.run();
    expect(result.receipt.body.ladder).toMatchObject([
      { step: 'small_model', cause: 'STAGE_OVERRAN' },
    ]);
    expect(it.target.trail).toEqual(['act small']);
    expect(attachmentsOf(result)).toMatchObject([{ data: { model: it.state.primary.name } }]);
    await Promise.all(it.state.primary.requests.map(({ closed }) => closed));
  },
);

scenario(
  'a degrade signal ends the call to the model',
  withModels({ primary: [hangs] }),
  async (it) => {
    const episode = await it.start();
    await eventually(() => expect(it.state.primary.requests).toHaveLength(1));
    await episode.degrade('rules_only');
    await it.state.primary.requests[0].closed;
    await episode.result();
    expect(it.target.trail).toEqual(['act rules']);
  },
);

scenario(
  'endless tool calls stop at maxToolCalls, and the model is not asked again',
  withModels({
    primary: [calls('balance', [{ of: 'a' }])],
    tools: (state) => reading(() => (state.reads = (state.reads ?? 0) + 1)),
    envelope: { limits: { maxToolCalls: 5 } },
  }),
  async (it) => {
    const result = await it.run();
    expect(result.receipt.body.ladder[0].cause).toBe('TOOL_CALLS_EXCEEDED');
    // Of the five, one is the fetch and one is kept for the action.
    expect(it.state.reads).toBe(3);
    expect(it.state.primary.requests).toHaveLength(4);
    expect(it.target.trail).toEqual(['act small']);
  },
);

scenario(
  'calls that a model makes at once run within maxFanout',
  withModels({
    primary: [calls('balance', Array(6).fill({ of: 'a' })), pays('a')],
    tools: (state) => {
      Object.assign(state, { running: 0, seen: [] });
      return reading(async () => {
        state.seen.push(++state.running);
        await setImmediate();
        return state.running--;
      });
    },
    envelope: { limits: { maxFanout: 2 } },
  }),
  async (it) => {
    expect((await it.run()).outcome).toBe('verified');
    expect(it.state.seen).toHaveLength(6);
    expect(Math.max(...it.state.seen)).toBe(2);
  },
);

scenario(
  "a model's plan faces the gate",
  withModels({ primary: [pays('a', 9000), pays('a', 600), plans()] }),
  async (it) => {
    expect((await it.run()).outcome).toBe('denied');
    const { episode, approval } = await it.review({ amount: 10 });
    expect(approval.plan.actions[0].params).toEqual({ amount: 600 });
    expect(codesOf(await it.run())).toEqual(['PLAN_EMPTY']);
    expect(it.target.calls).toEqual([]);

    await it.approve(episode);
    expect((await episode.result()).outcome).toBe('verified');
    expect(it.state.primary.requests).toHaveLength(3);
  },
);

for (const [where, answer] of Object.entries({
  'an error': fails(401, `Incorrect API key provided: ${API_KEY}`),
  'a status line': (response) => response.writeHead(403, API_KEY).end(),
  'a broken reply': raw(200, API_KEY),
  'an answer': says(`Your key ${API_KEY} has no credit.`),
  'a valid plan': pays(API_KEY),
  'a tool call': calls(API_KEY, [{}]),
  "the model's name": replies({ content: '{"actions":[]}' }, 'stop', { model: API_KEY }),
})) {
  scenario(
    `a key that is echoed in ${where} is kept nowhere`,
    withModels({ primary: [answer] }),
    async (it) => {
      const result = await it.run();
      expect(it.state.primary.requests[0].headers.authorization).toBe(`Bearer ${API_KEY}`);
      expect(it.target.trail).toEqual(['act small']);
      expect(JSON.stringify(result)).not.toContain(API_KEY);
      const history = await rawHistory(temporal, result.id);
      expect(holdsTrace(history, result.errors[0].message)).toBe(true);
      expect(holdsTrace(history, API_KEY)).toBe(false);
    },
  );
}
