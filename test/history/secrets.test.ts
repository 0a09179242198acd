import { pino } from 'pino';
import { describe, expect } from 'vitest';
import { ActionRefused } from '../../index.js';
import { holdsTrace, newKey, rawHistory, temporalCli } from '../harness/history.js';
import {
  budgets,
  eventually,
  PATHS,
  rawTemporal,
  scratchFolders,
  unique,
} from '../harness/setup.js';
import { setUpWorld } from '../harness/world.js';

const temporal = rawTemporal();
const newFolder = scratchFolders();

const PLACES = ['key', 'input', 'context', 'plan', 'provider', 'vote'];
const SECRET = Object.fromEntries(PLACES.map((place) => [place, unique(`secret-in-${place}`)]));
const placesIn = (bytes) => PLACES.filter((place) => holdsTrace(bytes, SECRET[place]));

const lines: string[] = [];
const logger = pino({ level: 'trace' }, { write: (line) => void lines.push(line) });

const handlers = {
  context: { account: () => ({ iban: SECRET.context }) },
  plan: () => ({
    actions: [{ type: 'pay', target: 'a', params: { amount: 600, memo: SECRET.plan } }],
  }),
  actions: { pay: { run: () => Promise.reject(new ActionRefused(`Bad ${SECRET.provider}`)) } },
};

describe.each([
  ['with a key, a history holds no secret', newKey()],
  ['without a key, a history holds every secret', ''],
])('%s', (_, historyKey) => {
  const { scenario, world } = setUpWorld({ historyKey, logger });
  const ifPlain = (places) => (historyKey ? [] : places);

  for (const [path, ms] of Object.entries(PATHS)) {
    scenario(
      `of an episode of ${path} activities`,
      { policy: { envelope: { stageBudgetsMs: budgets(ms) } }, handlers },
      async (it) => {
        const input = { amount: 600, note: SECRET.input };
        const { episode, digest } = await it.review(input, { key: SECRET.key });
        const handle = temporal.workflow.getHandle(episode.id);
        const answers = await Promise.all(
          ['status', '__temporal_workflow_metadata'].map((queryType) =>
            temporal.workflowService.queryWorkflow({
              namespace: 'default',
              execution: { workflowId: episode.id },
              query: { queryType },
            }),
          ),
        );
        for (const { queryResult } of answers) {
          const data = Buffer.from(queryResult!.payloads![0].data!);
          expect(holdsTrace(data, SECRET.plan)).toBe(!historyKey);
        }

        const { token } = await it.person('approver');
        await episode.approve({ token, digest, reason: SECRET.vote });
        const result = await episode.result();
        expect(result.outcome).toBe('failed');
        expect(placesIn(Buffer.from(JSON.stringify(result)))).toEqual(PLACES);

        expect(placesIn(await rawHistory(temporal, episode.id))).toEqual(ifPlain(PLACES));
        const description = Buffer.from(JSON.stringify((await handle.describe()).raw));
        expect(placesIn(description)).toEqual(ifPlain(['key']));
        expect(lines.join()).toContain(episode.id);
        expect(placesIn(Buffer.from(lines.join()))).toEqual([]);
      },
    );
  }

  scenario('of a failure, whose message the caller still gets', {}, async (it) => {
    const workflowId = unique('refused');
    const link = world.worker.link();
    const request = it.request({ amount: 1 }, { [SECRET.input]: 1 });
    const failure = await (await link.launch(workflowId, { request })).result().catch((e) => e);
    expect(failure.cause).toMatchObject({
      type: 'REQUEST_INVALID',
      message: expect.stringContaining(SECRET.input),
    });

    const { events } = await temporal.workflow.getHandle(workflowId).fetchHistory();
    const { message } = events!.at(-1)!.workflowExecutionFailedEventAttributes!.failure!;
    expect(message).toBe(historyKey ? 'Encoded failure' : failure.cause.message);
    expect(placesIn(await rawHistory(temporal, workflowId))).toEqual(ifPlain(['input']));
    await eventually(() =>
      expect(lines.join('')).toMatch(new RegExp(`${workflowId}.*Workflow failed`)),
    );
    expect(placesIn(Buffer.from(lines.join()))).toEqual([]);
  });
});

describe('deleting a history early', () => {
  const { scenario, world } = setUpWorld();

  scenario('leaves the receipt, and the key stays used', {}, async (it) => {
    const request = it.request({ amount: 1 });
    const { id, receipt } = await world.client.run(request);
    const query = `WorkflowId STARTS_WITH "${id}"`;
    await eventually(async () => expect((await temporal.workflow.count(query)).count).toBe(1));

    await temporalCli(newFolder(), 'workflow', 'delete', '--yes', '--query', query);
    await eventually(() => expect(rawHistory(temporal, id)).rejects.toThrow());
    expect((await world.client.run(request)).receipt.header).toEqual(receipt.header);
    expect(it.target.trail).toEqual(['act a']);
  });
});
