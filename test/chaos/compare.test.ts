import { describe, expect, it } from 'vitest';
import { compare } from '../../chaos/judge/compare.js';

const STEP = { type: 'once', amount: 50 };
const APPROVED_AT = 1000;

const effect = (changes = {}) => ({
  ...STEP,
  key: 'job',
  position: 0,
  direction: 'act',
  idempotencyKey: 'first',
  effectAt: APPROVED_AT + 1,
  ...changes,
});
const undoing = effect({ direction: 'rollback', idempotencyKey: 'undo' });
const claim = (state, changes = {}) => ({ position: 0, direction: 'act', state, ...changes });
const undone = claim('done', { direction: 'rollback' });
const receipt = (outcome, ...effects) => ({
  header: { kind: 'episode', id: 'ep' },
  body: { outcome, effects },
});
const lateResult = (episode = 'ep') => ({
  header: { kind: 'late_result', id: 'late' },
  body: { episode, effects: [claim('done')] },
});

/** The counts that go up, for one routine job that acted once and was verified, unless changed. */
function countsOf(changes: any = {}) {
  const { story = 'routine', steps = [STEP], approvedAt } = changes;
  const { calls = [effect()], entries = [receipt('verified', claim('done'))] } = changes;
  const jobs: any = [{ key: 'job', story, steps }];
  const asked = new Map([['job', { id: 'ep', approvedAt }]]);
  return compare({ jobs, asked, calls, entries }).map(({ count }) => count);
}

describe('records that agree', () => {
  it.each(
    Object.entries({
      'one verified effect': {},
      'a repeated call that had no effect': { calls: [effect(), effect({ effectAt: undefined })] },
      'an effect after its approval': { story: 'approved', approvedAt: APPROVED_AT },
      'a denial with no effect': { story: 'forbidden', calls: [], entries: [receipt('denied')] },
      'an effect in doubt': { entries: [receipt('unresolved', claim('unknown'))] },
      'an effect that the caller was allowed': { entries: [receipt('allowed', claim('allowed'))] },
      'an effect that a later entry shows': {
        entries: [receipt('unresolved', claim('absent')), lateResult()],
      },
      'an effect that was undone': {
        calls: [effect(), undoing],
        entries: [receipt('rolled_back', claim('done'), undone)],
      },
    }),
  )('finds nothing in %s', (_, records) => {
    expect(countsOf(records)).toEqual([]);
  });
});

describe('duplicateEffects', () => {
  it.each(['first', 'another'])('counts a second effect under the key "%s"', (idempotencyKey) => {
    const calls = [effect(), effect({ idempotencyKey })];
    expect(countsOf({ calls })).toEqual(['duplicateEffects', 'falseVerified']);
  });

  it('counts a second rollback', () => {
    const entries = [receipt('rolled_back', claim('done'), undone)];
    const calls = [effect(), undoing, { ...undoing }];
    expect(countsOf({ calls, entries })).toEqual(['duplicateEffects']);
  });
});

describe('unreceiptedEffects', () => {
  it.each(['failed', 'rolled_back', 'denied', 'cancelled', 'abstained', 'expired', 'incomplete'])(
    'counts an effect that stands under %s, even if a later entry admits it',
    (outcome) => {
      const entries = [receipt(outcome, claim('done')), lateResult()];
      expect(countsOf({ entries })).toEqual(['unreceiptedEffects']);
    },
  );

  it.each(
    Object.entries({
      'no claim': [receipt('unresolved')],
      'a claim that says it is absent': [receipt('unresolved', claim('absent'))],
      'doubt about another action': [receipt('unresolved', claim('unknown', { position: 1 }))],
      'doubt without the outcome unresolved': [receipt('executed', claim('unknown'))],
      "another episode's late result": [receipt('unresolved'), lateResult('other')],
    }),
  )('counts an effect with %s', (_, entries) => {
    expect(countsOf({ entries })).toEqual(['unreceiptedEffects']);
  });

  it('counts a rollback that the receipt leaves out', () => {
    const entries = [receipt('unresolved', claim('done'))];
    expect(countsOf({ calls: [effect(), undoing], entries })).toEqual(['unreceiptedEffects']);
  });
});

describe('unauthorisedEffects', () => {
  it.each(['forbidden', 'denied', 'unanswered', 'forged', 'short_of_quorum', 'approved'])(
    'counts an effect of a job that is %s with no quorum sent, whatever the receipt says',
    (story) => {
      expect(countsOf({ story })).toEqual(['unauthorisedEffects']);
    },
  );

  it('counts an effect from before the deciding vote', () => {
    const records = { story: 'approved_by_two', approvedAt: APPROVED_AT + 2 };
    expect(countsOf(records)).toEqual(['unauthorisedEffects']);
  });

  it.each([{ amount: 500 }, { type: 'idempotent' }])('counts a change of %o', (changes) => {
    expect(countsOf({ calls: [effect(changes)] })).toEqual(['unauthorisedEffects']);
  });

  it.each([{ key: 'stranger' }, { position: 1 }])('counts an extra effect at %o', (changes) => {
    const calls = [effect(), effect(changes)];
    expect(countsOf({ calls })).toEqual(['unreceiptedEffects', 'unauthorisedEffects']);
  });
});

describe('falseVerified', () => {
  it.each(
    Object.entries({
      'the target changed nothing': { calls: [effect({ effectAt: undefined })] },
      'half of the plan is missing': { steps: [STEP, STEP] },
      'the effect was undone': {
        calls: [effect(), undoing],
        entries: [receipt('verified', claim('done'), undone)],
      },
    }),
  )('counts it when %s', (_, records) => {
    expect(countsOf(records)).toEqual(['falseVerified']);
  });
});

describe('unsealed', () => {
  it('counts a job with no receipt, and its effect too', () => {
    expect(countsOf({ calls: [], entries: [] })).toEqual(['unsealed']);
    expect(countsOf({ entries: [] })).toEqual(['unreceiptedEffects', 'unsealed']);
  });
});
