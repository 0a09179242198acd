import { generateText, jsonSchema, stepCountIs } from 'ai';
import { expect } from 'vitest';
import { z } from 'zod';
import { governedTool } from '../../../connectors/ai/index.js';
import { budgets, eventually } from '../../harness/setup.js';
import { asking, setUpWorld } from '../../harness/world.js';
import { calls, says, startProvider } from './provider.js';

const { script } = await startProvider();
const { scenario, world } = setUpWorld();

const USUAL = { policy: { envelope: { stageBudgetsMs: budgets(120_000) } } };
const pay = (amount, prefix = 'call') => calls('pay', [{ amount }], prefix);
const user = (content) => ({ role: 'user', content });

const toolOf = (it, options = {}): any =>
  governedTool({
    client: world.client,
    decision: it.name,
    description: 'Pays.',
    inputSchema: z.object({ amount: z.number() }),
    ...options,
  });

/** Runs an agent's loop, and gives what the model heard from its tool. */
async function converse(it, answers, options = {}, call = {}) {
  const { model, requests } = script(...answers, says('Finished.'));
  const tools = { pay: toolOf(it, options) };
  await generateText({
    model,
    tools,
    messages: [user('Pay them.')],
    stopWhen: stepCountIs(9),
    ...call,
  } as any);
  const heard = requests.at(-1).messages.filter(({ role }) => role === 'tool');
  return heard.map(({ content }) => (content.startsWith('{') ? JSON.parse(content) : content));
}

scenario('a call is an episode, of which the model hears little', USUAL, async (it) => {
  const actor = { id: 'agent-7', type: 'automated' };
  const [heard] = await converse(it, [pay(10)], { actor, subject: () => 'customer-42' });
  expect(heard).toEqual({
    id: expect.stringMatching(/^ep_/),
    outcome: 'verified',
    done: true,
    meaning: 'it acted, and every check passed',
    reasons: [{ code: expect.any(String), message: expect.any(String) }],
  });
  expect(it.target.trail).toEqual(['act a']);
  const { receipt } = await world.client.episode(heard.id).result();
  expect(receipt.body.actor).toMatchObject(actor);
  expect(JSON.stringify(receipt.body)).toContain('customer-42');
});

scenario('a denial is a result, and the model can correct itself', USUAL, async (it) => {
  expect(await converse(it, [pay(9000), pay(10)])).toMatchObject([
    { outcome: 'denied', done: false },
    { outcome: 'verified', done: true },
  ]);
  expect(it.target.calls).toHaveLength(1);
});

scenario(
  'what the caller is only allowed to do is not done',
  {
    policy: { ...USUAL.policy, executor: 'caller' },
    handlers: { actions: undefined, verifiers: undefined },
  },
  async (it) => {
    expect(await converse(it, [pay(10)])).toMatchObject([{ outcome: 'allowed', done: false }]);
  },
);

scenario('a model that repeats itself, and a loop that is retried, act once', USUAL, async (it) => {
  const twice = calls('pay', [{ amount: 10 }, { amount: 10 }], 'first');
  const heard = [
    ...(await converse(it, [twice, pay(10, 'second')])),
    ...(await converse(it, [pay(10, 'third')])),
  ];
  expect(heard).toEqual(Array(4).fill(heard[0]));
  expect(it.target.calls).toHaveLength(1);
});

scenario(
  'another input, actor, turn or file is another operation, under the same call id',
  USUAL,
  async (it) => {
    const image = (byte) => [
      user([{ type: 'image', mediaType: 'image/png', image: Uint8Array.of(byte).buffer }]),
    ];
    const again = [user('Pay them.'), { role: 'assistant', content: 'Paid.' }, user('Pay them.')];
    await converse(it, [pay(10), pay(11)]);
    await converse(it, [pay(10)], { actor: { id: 'other' } });
    for (const messages of [again, image(1), image(2)]) {
      await converse(it, [pay(10)], {}, { messages });
    }
    expect(it.target.effects.size).toBe(6);
  },
);

scenario('a key joins conversations, and refuses another input', USUAL, async (it) => {
  const options = { key: () => 'invoice-1' };
  const [first] = await converse(it, [pay(10)], options);
  const later = await converse(it, [pay(10), pay(11)], options, { messages: [user('Again.')] });
  expect(later).toEqual([first, expect.stringContaining('first used for another request')]);
  expect(it.target.calls).toHaveLength(1);
});

scenario('with no usable key, nothing starts', USUAL, async (it) => {
  const call = { messages: [] };
  await expect(toolOf(it).execute({ amount: 1 }, call)).rejects.toThrow('needs a "key"');
  const unnamed = toolOf(it, { key: ({ orderId }) => orderId });
  await expect(unnamed.execute({ amount: 1 }, call)).rejects.toMatchObject({
    code: 'REQUEST_INVALID',
  });
});

scenario('input that breaks a JSON Schema starts no episode', USUAL, async (it) => {
  const inputSchema = jsonSchema({
    type: 'object',
    properties: { amount: { type: 'number', maximum: 5 } },
  });
  expect(await converse(it, [pay(10)], { inputSchema })).toEqual([
    expect.stringContaining('input.amount must be <= 5'),
  ]);
  expect(it.target.calls).toEqual([]);
});

scenario('an episode that waits says so at once, and goes on by itself', USUAL, async (it) => {
  const [heard] = await converse(it, [pay(600)]);
  expect(heard).toMatchObject({ outcome: 'waiting', done: false });
  expect(it.target.calls).toEqual([]);

  const episode = world.client.episode(heard.id);
  await it.approve(episode);
  await episode.result();
  expect(await converse(it, [pay(600)])).toMatchObject([{ id: heard.id, done: true }]);
  expect(it.target.calls).toHaveLength(1);
});

scenario('waitForApproval holds the call, and an abort ends only the wait', USUAL, async (it) => {
  const seen: string[] = [];
  const client = {
    async start(request) {
      const episode = await world.client.start(request);
      return { settled: () => episode.settled().finally(() => seen.push(episode.id)) };
    },
  };
  const options = { client, waitForApproval: true };
  const caller = new AbortController();
  const abandoned = converse(it, [pay(600)], options, { abortSignal: caller.signal });
  await eventually(() => expect(seen).not.toEqual([]));
  caller.abort(new Error('The user left'));
  await expect(abandoned).rejects.toThrow('The user left');

  const episode = world.client.episode(seen[0]);
  await asking(episode);
  seen.length = 0;
  const patient = converse(it, [pay(600)], options);
  await eventually(() => expect(seen).not.toEqual([]));
  await it.approve(episode);
  expect(await patient).toMatchObject([{ id: episode.id, outcome: 'verified' }]);
});

scenario(
  'an abort ends the wait for a running episode, and starts none',
  ({ latch }) => ({ ...USUAL, handlers: { context: { account: latch.wait } } }),
  async (it) => {
    const caller = new AbortController();
    const call = { messages: [user('Pay them.')], abortSignal: caller.signal };
    const running = toolOf(it).execute({ amount: 10 }, call);
    await it.latch.reached;
    caller.abort(new Error('The user left'));
    await expect(running).rejects.toThrow('The user left');
    await expect(toolOf(it).execute({ amount: 11 }, call)).rejects.toThrow('The user left');

    it.latch.open();
    expect(await converse(it, [pay(10)])).toMatchObject([{ done: true }]);
    expect(it.target.calls).toMatchObject([{ params: { amount: 10 } }]);
  },
);
