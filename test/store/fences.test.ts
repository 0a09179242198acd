import { afterAll, beforeAll, expect, test } from 'vitest';
import { insertEpisode } from '../../store/episodes/insert.js';
import { loadEpisode } from '../../store/episodes/load.js';
import { updateEpisode } from '../../store/episodes/update.js';
import { draftEntry } from '../../store/log/draft.js';
import { changeStandingDegrade } from '../../store/standing-degrades.js';
import { fenceClaims } from '../../store/tenant.js';
import { openStore } from '../../worker/store-settings.js';
import { env, eventually, newDatabase, sql, unique } from '../harness/setup.js';

let store, tenant, databaseUrl;
beforeAll(async () => {
  databaseUrl = await newDatabase();
  store = await openStore({ env, databaseUrl }, ['default']);
  tenant = store.tenants.get('default');
});
afterAll(() => store.database.close());

function admit() {
  const request = { decision: 'd', key: 'k', input: {} };
  return insertEpisode(tenant, {
    id: unique('ep'),
    request,
    requestHash: '',
    principal: null,
    admittedAt: 0,
    queueMs: 0,
    workflow: {},
  });
}
const claim = (episode) =>
  updateEpisode(tenant, episode, {
    claims: [{ position: 0, direction: 'act', state: 'pending' }],
    grantsAuthority: true,
  });
const seal = ({ id, revision }) =>
  tenant.seals.submit({
    draft: draftEntry({ kind: 'episode', id, body: {} }),
    revision,
    decision: 'd',
    outcome: 'abstained',
    drift: [],
  });

test('of two claims and a seal from one reading, exactly one commits', async () => {
  for (let round = 0; round < 20; round++) {
    const episode = await admit();
    const first = round % 2 === 0 ? seal : claim;
    const rivals = [() => claim(episode), () => seal(episode)].map((write) =>
      new Promise((resolve) => setTimeout(resolve, round % 4)).then(write),
    );
    const winners = (await Promise.all([first(episode), ...rivals])).filter(Boolean);
    const { claims, outcome } = await loadEpisode(tenant, episode.id);
    expect(winners).toHaveLength(1);
    expect(claims.length + (outcome ? 1 : 0)).toBe(1);
  }
});

test('a claim that was prepared before a freeze does not commit after it', async () => {
  const episode = await admit();
  await changeStandingDegrade(tenant, 'set', { step: 'abstain', reason: 'test', by: 'test' });
  expect(await claim(episode)).toBeUndefined();
  expect(await loadEpisode(tenant, episode.id)).toMatchObject({
    claims: [],
    standing: ['abstain'],
  });
});

test('a claim that meets a freeze in mid-commit waits for it, and loses', async () => {
  const episode = await admit();
  let claiming;
  await store.database.transaction(async (transaction) => {
    await fenceClaims(transaction, tenant);
    claiming = claim(episode);
    const waiting = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`;
    await eventually(async () => expect(await sql(waiting, [], databaseUrl)).toHaveLength(1));
  });
  expect(await claiming).toBeUndefined();
});
