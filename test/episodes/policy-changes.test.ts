import { expect } from 'vitest';
import { codesOf } from '../harness/setup.js';
import { asking, setUpWorld } from '../harness/world.js';

const { scenarioAlone: scenario } = setUpWorld();

scenario('a policy that denies by the time of the approval denies', {}, async (it) => {
  const { episode } = await it.review();
  await it.release('2', { rules: [{ id: 'closed', then: 'deny' }] });
  await it.approve(episode);
  expect(await episode.result()).toMatchObject({
    outcome: 'denied',
    receipt: { body: { policy: { version: '2' } } },
  });
  expect(it.target.calls).toEqual([]);
});

for (const [what, approval, asked] of [
  ['more people', { quorum: 2 }, { terms: { quorum: 2 } }],
  ['other people', { escalation: [{ role: 'cfo', within: '1h' }] }, { asked: ['cfo'] }],
] as const) {
  scenario(`a policy that now wants ${what} asks again`, {}, async (it) => {
    const { episode, approval: first } = await it.review();
    await it.release('2', { approval });
    await it.approve(episode);
    const second = await asking(episode, 2);
    expect(second).toMatchObject({ ...asked, votes: [], plan: first.plan });
    expect(second.policyHash).not.toBe(first.policyHash);
    expect(it.target.calls).toEqual([]);
  });
}

scenario('a change that asks for nothing new lets the approval stand', {}, async (it) => {
  const { episode } = await it.review();
  await it.release('2', { description: 'Reworded' });
  await it.approve(episode);
  expect(await episode.result()).toMatchObject({
    outcome: 'verified',
    receipt: { body: { policy: { version: '2' } } },
  });
});

scenario('a request that pinned the replaced version is denied', {}, async (it) => {
  const { episode } = await it.review({ amount: 600 }, { policyVersion: '1' });
  await it.release('2', {});
  await it.approve(episode);
  expect(codesOf(await episode.result())[0]).toBe('POLICY_VERSION_NOT_ACTIVE');
});
