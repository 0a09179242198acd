import { expect } from 'vitest';
import { ActionRefused } from '../../index.js';
import { episodeId } from '../../workflows/index.js';
import { codesOf, driftOf, eventually, rawTemporal } from '../harness/setup.js';
import { never } from '../harness/target.js';
import { auditLog, setUpWorld } from '../harness/world.js';

const { scenario, world } = setUpWorld();
const temporal = rawTemporal();

const pay = (handler, policy = {}) => ({ policy, handlers: { actions: { pay: handler } } });
const SHORT_ACT = { envelope: { stageBudgetsMs: { act: 50 } } };

/** The provider commits, and its first `times` replies are lost. */
const losingReplies =
  (target, times = Infinity) =>
  (call) => {
    const result = target.pay(call);
    return target.calls.length <= times ? Promise.reject(new Error('socket hang up')) : result;
  };

scenario(
  'a lost reply is found by the look-up',
  ({ target }) => pay({ run: losingReplies(target) }),
  async (it) => {
    const result = await it.run();
    expect(result.outcome).toBe('verified');
    expect(result.receipt.body.effects).toMatchObject([{ state: 'done', lookedUp: true }]);
    expect(driftOf(result)).toEqual(['yellow outcome EFFECT_UNKNOWN']);
    expect(it.target.trail).toEqual(['act a']);
  },
);

scenario(
  'an idempotent action is sent again with the same key',
  ({ target }) => pay({ run: losingReplies(target, 1), lookup: undefined, idempotent: true }),
  async (it) => {
    expect((await it.run()).outcome).toBe('verified');
    expect(it.target.calls.map(({ key }) => key)).toEqual(Array(2).fill(it.target.calls[0].key));
  },
);

scenario(
  'an idempotent action is sent three times at most',
  ({ target }) => pay({ run: losingReplies(target), lookup: undefined, idempotent: true }),
  async (it) => {
    expect((await it.run()).outcome).toBe('unresolved');
    expect(it.target.calls).toHaveLength(3);
  },
);

for (const [why, traits] of [
  ['it is not idempotent', {}],
  ['its retry window has closed', { idempotent: true, retryWindowMs: 0 }],
  ['its look-up fails too', { lookup: () => Promise.reject(new Error('down')), settleMs: 0 }],
] as const) {
  scenario(
    `nobody can tell, and it is not sent again, when ${why}`,
    ({ target }) => pay({ run: losingReplies(target), lookup: undefined, ...traits }),
    async (it) => {
      const result = await it.run({ amount: 1, to: ['a', 'b'] });
      expect(result.outcome).toBe('unresolved');
      expect(driftOf(result)).toContain('red outcome UNRESOLVED');
      expect(it.target.trail).toEqual(['act a']);
    },
  );
}

scenario(
  'a refusal of the second call says nothing of the first',
  ({ target }) => {
    const first = losingReplies(target);
    const run = (call) =>
      target.calls.length === 0 ? first(call) : Promise.reject(new ActionRefused('duplicate'));
    return pay({ run, lookup: undefined, idempotent: true });
  },
  async (it) => expect((await it.run()).outcome).toBe('unresolved'),
);

scenario(
  'an empty look-up means failed only once settleMs has passed',
  ({ state }) => {
    const run = () => {
      state.threwAt = Date.now();
      throw new Error('no route');
    };
    return pay({ run, lookup: () => void (state.lookedAt = Date.now()), settleMs: 1500 });
  },
  async (it) => {
    const result = await it.run();
    expect(result.outcome).toBe('failed');
    expect(codesOf(result)).toContain('EFFECT_ABSENT');
    expect(it.state.lookedAt - it.state.threwAt).toBeGreaterThanOrEqual(1495);
  },
);

scenario(
  'the act overruns, the look-up finds nothing, and then the call lands',
  ({ target, latch, state }) => {
    const run = async (call) => {
      await latch.wait();
      state.wasAborted = call.signal.aborted;
      target.pay(call);
      return never();
    };
    const lookup = (call) => {
      const found = target.find(call);
      latch.open();
      return found;
    };
    return pay({ run, lookup, settleMs: 600_000 }, SHORT_ACT);
  },
  async (it) => {
    const result = await it.run();
    expect(result.outcome).toBe('verified');
    expect(driftOf(result)).toEqual(['yellow time STAGE_OVERRAN']);
    expect(it.state.wasAborted).toBe(true);
    expect(it.target.trail).toEqual(['act a']);
  },
);

for (const [outcome, traits] of [
  ['unresolved', { lookup: undefined }],
  ['failed', { settleMs: 0 }],
] as const) {
  scenario(
    `a result that arrives after the episode was sealed as ${outcome} becomes an entry`,
    ({ target, latch }) =>
      pay({ run: (call) => latch.wait().then(() => target.pay(call)), ...traits }, SHORT_ACT),
    async (it) => {
      const result = await it.run();
      expect(result.outcome).toBe(outcome);
      it.latch.open();

      const late = () =>
        world.admin.drift({ episode: result.id, severity: 'red', type: 'outcome' });
      await eventually(async () =>
        expect(await late()).toContainEqual(expect.objectContaining({ code: 'LATE_RESULT' })),
      );
      const chain = (await auditLog(world.admin)).filter(
        ({ header }) => header.chain === result.id,
      );
      expect(chain).toMatchObject([
        { header: result.receipt.header },
        { header: { kind: 'late_result' }, body: { effects: [{ result: { amount: 10 } }] } },
      ]);
      expect(await world.admin.queue({ episode: result.id })).toMatchObject([
        { state: 'unresolved' },
      ]);
    },
  );
}

scenario(
  'a handler that blocks the thread past its budget keeps its result, and the rest of the plan is not begun',
  ({ target }) => {
    const run = (call) => {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60);
      return target.pay(call);
    };
    return pay({ run, lookup: undefined }, SHORT_ACT);
  },
  async (it) => {
    expect((await it.run({ amount: 1, to: ['a', 'b'] })).outcome).toBe('rolled_back');
    expect(it.target.trail).toEqual(['act a', 'rollback a']);
  },
);

scenario('the same request again, even all at once, is the first episode', {}, async (it) => {
  const request = it.request({ amount: 10, note: { a: 1, b: 2 } });
  const results = await Promise.all(Array.from({ length: 8 }, () => world.client.run(request)));
  results.push(await world.client.run({ ...request, input: { note: { b: 2, a: 1 }, amount: 10 } }));
  expect(new Set(results.map(({ receipt }) => receipt.signature)).size).toBe(1);
  expect(it.target.trail).toEqual(['act a']);
});

scenario(
  'another request under the key is a conflict, while the first runs and after',
  {},
  async (it) => {
    const request = it.request({ amount: 600 });
    const other = { ...request, input: { amount: 60 } };
    const episode = await world.client.start(request);
    await expect(world.client.run(other)).rejects.toMatchObject({ code: 'KEY_CONFLICT' });
    await it.approve(episode);
    await episode.result();
    await expect(world.client.start(other)).rejects.toMatchObject({ code: 'KEY_CONFLICT' });
    expect(it.target.calls).toMatchObject([{ params: { amount: 600 } }]);
  },
);

async function forget(workflowId) {
  await temporal.workflowService.deleteWorkflowExecution({
    namespace: 'default',
    workflowExecution: { workflowId },
  });
  const describe = () =>
    temporal.workflow
      .getHandle(workflowId)
      .describe()
      .then(
        () => 'there',
        (error) => error.name,
      );
  await eventually(async () => expect(await describe()).toBe('WorkflowNotFoundError'));
}

scenario('the key outlives the workflow', {}, async (it) => {
  const request = it.request({ amount: 10 });
  const first = await world.client.run(request);
  await forget(first.id);

  const other = { ...request, input: { amount: 11 } };
  await expect(world.client.run(other)).rejects.toMatchObject({ code: 'KEY_CONFLICT' });
  // Each of these meets the run that the one before it left behind.
  expect((await world.client.episode(first.id).result()).receipt.header).toEqual(
    first.receipt.header,
  );
  await expect(world.client.start(other)).rejects.toMatchObject({ code: 'KEY_CONFLICT' });
  expect((await world.client.run(request)).receipt.header).toEqual(first.receipt.header);
  expect(it.target.trail).toEqual(['act a']);
});

/** The first call hangs until the latch opens and then lands. The second works, and fails its check. */
const straggling = ({ target, latch, state }, traits) => {
  const run = (call) => {
    const isFirst = !state.hasCalled;
    state.hasCalled = true;
    return isFirst ? latch.wait().then(() => target.pay(call)) : target.pay(call);
  };
  const setup = pay({ run, idempotent: true, ...traits });
  const read_after_write = () => {
    state.onVerify?.();
    return { outcome: 'fail' };
  };
  return { ...setup, handlers: { ...setup.handlers, verifiers: { read_after_write } } };
};

scenario(
  'a rollback waits for an earlier call that can still land',
  (it) => straggling(it, { settleMs: 600_000 }),
  async (it) => {
    it.state.onVerify = () => setTimeout(it.latch.open, 1500);
    expect((await it.run()).outcome).toBe('rolled_back');
    expect(it.target.trail).toEqual(['act a', 'act a', 'rollback a']);
    expect(it.target.effects.size).toBe(0);
  },
);

scenario(
  'an earlier call that lands after the rollback puts the episode in the queue',
  (it) => straggling(it, { settleMs: 0 }),
  async (it) => {
    const { id, outcome } = await it.run();
    expect(outcome).toBe('rolled_back');
    it.latch.open();
    await eventually(async () => expect(await world.admin.queue({ episode: id })).toHaveLength(1));
  },
);

for (const who of ['voter', 'requester']) {
  scenario(
    `no second call is made for a ${who} who has been revoked since the first`,
    ({ state }) => {
      state.calls = 0;
      const run = async () => {
        state.calls++;
        await world.admin.revokePrincipal(state[who].id);
        throw new Error('no route');
      };
      return pay({ run, idempotent: true, settleMs: 0 });
    },
    async (it) => {
      const [voter, requester] = [await it.person('approver'), await it.person()];
      Object.assign(it.state, { voter, requester });
      const { episode, digest } = await it.review(undefined, {}, { token: requester.token });
      await episode.approve({ token: voter.token, digest });
      expect((await episode.result()).outcome).toBe('failed');
      expect(it.state.calls).toBe(1);
    },
  );
}

scenario('a start is not lost to a run that only asks for the id', {}, async (it) => {
  const request = it.request({ amount: 10 });
  const workflowId = episodeId(request, world);
  const args = [null, { tenant: world.tenant }];
  await temporal.workflow.start('episode', { workflowId, taskQueue: world.taskQueue, args });
  await world.client.start(request);
  await eventually(() => expect(it.target.trail).toEqual(['act a']));
});
