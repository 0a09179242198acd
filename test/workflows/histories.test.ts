import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { historyToJSON } from '@temporalio/common/proto-utils';
import { Worker } from '@temporalio/worker';
import { expect, test } from 'vitest';
import { createDataConverter } from '../../client/index.js';
import { workflowBundle } from '../../worker/build.js';
import { newKey } from '../harness/history.js';
import { budgets, PATHS, payAll, rawTemporal } from '../harness/setup.js';
import { never } from '../harness/target.js';
import { setUpWorld } from '../harness/world.js';

/**
 * Histories that earlier code recorded must replay on today's. Each scenario below also replays the
 * history that it has just made, and with RECORD_HISTORIES=1 saves it if the folder has none by
 * its name. Never overwrite one: a workflow change that breaks a replay needs `patched()`.
 */

const FOLDER = new URL('fixtures/', import.meta.url);
const { scenario } = setUpWorld();
const temporal = rawTemporal();

async function replay(histories, isEncrypted) {
  const errors = {};
  for await (const { workflowId, error } of Worker.runReplayHistories(
    {
      workflowBundle: workflowBundle({ isEncrypted }),
      dataConverter: createDataConverter({ historyKey: isEncrypted ? newKey() : '' }),
    },
    histories,
  )) {
    errors[workflowId] = error?.name;
  }
  return errors;
}

const recorded = () =>
  readdirSync(FOLDER)
    .filter((file) => file.endsWith('.json'))
    .map((workflowId) => ({
      workflowId,
      history: JSON.parse(readFileSync(new URL(workflowId, FOLDER), 'utf8')),
    }));

const fresh: any[] = [];
function history(name, setUp, drive) {
  scenario(`makes the history "${name}"`, setUp, async (it) => {
    const { id } = await drive(it);
    const made = await temporal.workflow.getHandle(id).fetchHistory();
    expect(made.events!.length).toBeGreaterThan(4);
    fresh.push({ workflowId: name, history: made });
    if (process.env.RECORD_HISTORIES && !readdirSync(FOLDER).includes(`${name}.json`)) {
      const anonymous = JSON.stringify(JSON.parse(historyToJSON(made))).replace(
        /\d+@[\w.-]+/g,
        'worker',
      );
      writeFileSync(new URL(`${name}.json`, FOLDER), `${anonymous}\n`);
    }
  });
}

const ordinary = (more = {}) => ({
  envelope: { stageBudgetsMs: budgets(PATHS.ordinary), ...more },
});
const fallbacks = { rules_only: payAll };

history('verified-local', {}, (it) => it.run());
history('verified-ordinary', { policy: ordinary() }, (it) => it.run({ amount: 1, to: ['a', 'b'] }));
history('denied', {}, (it) => it.run({ amount: 9000 }));
history(
  'overran',
  {
    policy: { envelope: { stageBudgetsMs: { plan: 50 }, degradeLadder: ['rules_only'] } },
    handlers: { plan: never, fallbacks },
  },
  (it) => it.run(),
);
history('rolled-back', { handlers: { verifiers: { custom: () => ({ outcome: 'fail' }) } } }, (it) =>
  it.run(),
);
history(
  'looked-up',
  {
    handlers: {
      actions: { pay: { run: () => Promise.reject(new Error('lost')), settleMs: 1000 } },
    },
  },
  (it) => it.run(),
);
history(
  'expired',
  { policy: { approval: { escalation: Array(2).fill({ role: 'lead', within: '500ms' }) } } },
  (it) => it.run({ amount: 600 }),
);
history('waiting', { policy: { approval: { quorum: 2 } } }, async (it) => {
  const { episode } = await it.review();
  await it.approve(episode);
  return episode;
});
history('approved', {}, async (it) => {
  const { episode } = await it.review();
  await it.approve(episode);
  return episode.result();
});
for (const [name, stop] of Object.entries({
  degraded: (episode) => episode.degrade(),
  cancelled: (episode) => episode.cancel(),
})) {
  history(
    name,
    ({ latch }) => ({
      policy: ordinary({ degradeLadder: ['rules_only'] }),
      handlers: { plan: latch.wait, fallbacks },
    }),
    async (it) => {
      const episode = await it.start();
      await it.latch.reached;
      await stop(episode);
      return episode.result();
    },
  );
}

test.each([false, true])(
  'fresh and recorded histories replay, and one with a step changed does not (encryption: %s)',
  async (isEncrypted) => {
    const { history: damaged } = recorded().find(
      ({ workflowId }) => workflowId === 'verified-ordinary.json',
    )!;
    damaged.events.find(
      (event) => event.activityTaskScheduledEventAttributes,
    ).activityTaskScheduledEventAttributes.activityType.name = 'other';
    const whole = [...fresh, ...recorded()];
    expect(recorded().length).toBeGreaterThanOrEqual(fresh.length);

    const errors = await replay(
      [...whole, { workflowId: 'damaged', history: damaged }],
      isEncrypted,
    );
    expect(errors).toStrictEqual({
      ...Object.fromEntries(whole.map(({ workflowId }) => [workflowId, undefined])),
      damaged: 'DeterminismViolationError',
    });
  },
);
