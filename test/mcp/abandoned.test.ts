import { expect } from 'vitest';
import { EPISODE_WORKFLOW, GATEWAY_QUEUE_PREFIX } from '../../contracts/protocol.js';
import { codesOf, eventually, rawTemporal, sql, unique } from '../harness/setup.js';
import { setUpWorld } from '../harness/world.js';

const { scenario, world } = setUpWorld({ sweepIntervalMs: 200 });
const temporal = rawTemporal();

const change = (table, to, column, id) =>
  sql(`UPDATE countersign.${table} SET ${to} WHERE ${column} = $1`, [id]);
const outcomeOf = async (id) =>
  (await sql('SELECT outcome FROM countersign.episodes WHERE id = $1', [id]))[0].outcome;

/** Temporal remembers a worker for five minutes, so the episode moves to a queue that never had one. */
async function abandon(it) {
  const { episode } = await it.review();
  const taskQueue = GATEWAY_QUEUE_PREFIX + unique('gone');
  const moved = `workflow = (workflow::jsonb || '{"taskQueue": "${taskQueue}"}')::json`;
  await change('episodes', moved, 'id', episode.id);
  await temporal.workflow.start(EPISODE_WORKFLOW, {
    taskQueue,
    workflowId: episode.id,
    workflowIdConflictPolicy: 'TERMINATE_EXISTING',
    args: [null, { tenant: world.tenant }],
  });
  return episode;
}

scenario('a call whose gateway never returns is sealed once its wait is over', {}, async (it) => {
  const [waiting, overdue] = [await abandon(it), await abandon(it)];
  await change('queue', 'expires_at = now()', 'episode_id', overdue.id);
  await eventually(async () => expect(await outcomeOf(overdue.id)).toBe('cancelled'));
  expect(codesOf(await overdue.result())).toContain('WORKFLOW_LOST');
  expect(await outcomeOf(waiting.id)).toBeNull();
  expect(it.target.effects.size).toBe(0);
});
