import { describe, expect, onTestFinished } from 'vitest';
import { createWorker, openAdmin } from '../../worker/index.js';
import { refusal } from '../harness/api.js';
import { countersign } from '../harness/command.js';
import { holdsTrace, newKey, temporalCli } from '../harness/history.js';
import {
  env,
  eventually,
  handlersOf,
  policyOf,
  rawTemporal,
  scratchFolders,
  silent,
  sql,
  unique,
} from '../harness/setup.js';
import { RULES, setUpRecord } from './fixtures.js';

const { api, world, scenario, scenarioAlone, run, fileWith } = setUpRecord({
  sweepIntervalMs: 300,
});
const temporal = rawTemporal();
const home = scratchFolders()();

const replay = async (id) => (await api.auditor.get(`/v1/episodes/${id}/replay`)).body;
const historyOf = (id) => api.auditor.get(`/v1/episodes/${id}/history`);
const archived = (id) =>
  sql('SELECT content FROM countersign.histories WHERE episode_id = $1', [id]);

/** An operator's view once retention has ended: the same store, and a namespace with none of its workflows. */
async function afterRetention() {
  const namespace = unique('empty');
  await temporalCli(home, 'operator', 'namespace', 'create', '--namespace', namespace);
  const admin = await openAdmin({ env, namespace, tenant: world.tenant });
  onTestFinished(() => admin.close());
  return admin.insights;
}

describe('a replay', () => {
  scenario('finds all the same, and then what the active policy does otherwise', {}, async (it) => {
    const { episode } = await it.review();
    await it.approve(episode);
    await episode.result();
    const same = { status: 'same', differences: [] };
    expect(await replay(episode.id)).toMatchObject({
      faithful: true,
      history: same,
      recorded: same,
      active: same,
    });

    await it.release('2', { rules: [RULES[0]] });
    const told = await run(['replay', episode.id, '--no-json']);
    expect(told.status).toBe(0);
    expect(told.stdout).toMatch(/active policy +differs +Version 2 gives allow/);
    expect(told.stdout).toContain('The rule "large": review on action 0 becomes nothing.');

    await it.release('3', { rules: [{ id: 'new', when: 'context.risk > 1', then: 'deny' }] });
    expect((await replay(episode.id)).active).toMatchObject({
      status: 'not_replayed',
      detail: expect.stringContaining('context.risk'),
    });
    expect(it.target.calls).toHaveLength(1);
  });

  scenarioAlone(
    'tells when the recorded facts do not give the recorded verdict',
    {},
    async (it) => {
      const { id } = await it.run();
      const swap = (from, to) =>
        sql(
          `UPDATE countersign.entry_fields SET fields = replace(fields, $3, $4)
         WHERE tenant = $1 AND index = (SELECT index FROM countersign.entries WHERE id = $2)`,
          [world.tenant, id, from, to],
        );
      await swap('","allow"]', '","review"]');
      const told = await run(['replay', id]);
      await swap('","review"]', '","allow"]');
      expect(told).toMatchObject({
        status: 1,
        json: {
          faithful: false,
          recorded: { differences: ['The verdict: review becomes allow.'] },
        },
      });
    },
  );

  scenarioAlone('covers each run of an episode that was picked up', {}, async (it) => {
    const { episode } = await it.review();
    await temporal.workflow.getHandle(episode.id).terminate();
    await episode.result();
    expect((await historyOf(episode.id)).body.runs.length).toBeGreaterThan(1);
    expect((await replay(episode.id)).history.status).toBe('same');
  });

  scenarioAlone('after an erasure says what is gone', {}, async (it) => {
    const subject = unique('subject');
    const { id } = await it.run({ amount: 10 }, { subject });
    await api.auditor.post(`/v1/episodes/${id}/history/archive`);
    expect(await archived(id)).toHaveLength(1);
    await api.admin.post('/v1/erasures', { subject });
    const gone = { status: 'not_replayed', detail: expect.stringContaining('erased') };
    expect(await replay(id)).toMatchObject({
      faithful: false,
      history: gone,
      recorded: gone,
      active: gone,
      erased: expect.arrayContaining(['input', 'plan']),
    });
    expect(await archived(id)).toEqual([]);
    expect(await historyOf(id)).toMatchObject(refusal(410, 'ERASED'));
    const variants = [{ label: 'x' }];
    expect(
      await api.auditor.post(`/v1/episodes/${id}/counterfactuals`, { variants }),
    ).toMatchObject(refusal(410, 'ERASED'));
  });

  scenarioAlone('waits for the seal', {}, async (it) => {
    const { episode } = await it.review();
    expect(await api.auditor.get(`/v1/episodes/${episode.id}/replay`)).toMatchObject(
      refusal(409, 'EPISODE_NOT_SEALED'),
    );
    await episode.cancel();
  });
});

describe('a history', () => {
  scenario(
    "replays from our file and from Temporal's, with no server, unless a step is changed",
    {},
    async (it) => {
      const { id } = await it.run();
      const { stdout: ours } = await run(['history', 'export', id]);
      const theirs = await temporalCli(home, 'workflow', 'show', '-w', id, '-o', 'json');
      const damaged = JSON.parse(ours);
      damaged.runs[0].events.find(
        (event) => event.markerRecordedEventAttributes?.markerName === 'core_local_activity',
      ).markerRecordedEventAttributes.markerName = 'other';
      const files = [ours, theirs, damaged, { events: [7] }, { a: 1 }];
      const [first, second, third, ...wrong] = await Promise.all(
        files.map((each) => countersign(['replay', fileWith(each)])),
      );
      expect([first, second]).toMatchObject(
        Array(2).fill({ status: 0, json: { episode: id, history: { status: 'same' } } }),
      );
      expect(third).toMatchObject({ status: 1, json: { history: { status: 'differs' } } });
      expect(wrong).toMatchObject(
        Array(2).fill({ status: 2, stderr: expect.stringContaining('workflow history') }),
      );
    },
  );

  scenario('that is encrypted stays so in its file, and replays with the key', {}, async (it) => {
    const [historyKey, tenant] = [newKey(), unique('tenant')];
    const worker = await createWorker({
      ...{
        env,
        historyKey,
        logger: silent,
        tenants: [tenant],
        taskQueue: tenant,
        shutdownGraceMs: 100,
      },
      policies: fileWith(policyOf('secret')),
      decisions: [handlersOf('secret', it.target)],
    });
    const history = await worker.runUntil(async () => {
      const { id } = await worker
        .client()
        .run({ decision: 'secret', key: 'k', input: { amount: 1, note: 'marker-of-input' } });
      expect((await worker.admin().insights.replay(id)).history.status).toBe('same');
      return JSON.stringify(await worker.admin().insights.history(id));
    });
    expect(holdsTrace(Buffer.from(history), 'marker-of-input')).toBe(false);
    const replayWith = (more) => countersign(['replay', fileWith(history)], { env: more });
    expect(await replayWith({ COUNTERSIGN_HISTORY_KEY: historyKey })).toMatchObject({ status: 0 });
    expect(await replayWith({})).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('COUNTERSIGN_HISTORY_KEY'),
    });
  });

  scenarioAlone('that workers have archived outlasts Temporal', {}, async (it) => {
    const insights = await afterRetention();
    const earlier = await it.run();
    expect(await insights.replay(earlier.id)).toMatchObject({
      history: { status: 'not_replayed', detail: expect.stringContaining('not archived') },
      recorded: { status: 'same' },
    });
    await run(['settings', '--archive-histories', 'on']);
    for (const { id } of [earlier, await it.run()]) {
      await eventually(async () => expect(await archived(id)).toHaveLength(1));
      expect((await insights.replay(id)).history.status).toBe('same');
    }
  });
});
