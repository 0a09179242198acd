import { describe, expect, it } from 'vitest';
import { gist, judge, paying } from './fixtures.js';

const answerTo = (gate, input, fields = {}) =>
  judge({ proposal: { gates: [gate], ...fields } }, { input });
const shift = (baseline, proposed) => ({ baseline, proposed });

describe('the proposal gates', () => {
  it.each([
    ['risk', shift(1, 3), 'allow', 0.185547],
    ['risk', shift(1, 3.5), 'allow', 0.5],
    ['risk', shift(1, 4.5), 'review', 0.963181],
    ['risk', shift(0, 0.035), 'review', 0.963181],
    ['profit', shift(-2, -9), 'review', 0.963181],
    ['profit', shift(1, 100), 'allow', 0],
    ['novelty', 0.7, 'review', 0.5],
    ['novelty', 0.8, 'allow', 0.731059],
    ['complexity', 0.5, 'allow', 0.5],
    ['complexity', 0.49, 'deny', 0.49],
    ['quality', { score: 0.7, subscores: [0.1] }, 'allow', 0.7],
    ['quality', { score: 0.69 }, 'review', 0.69],
    ['quality', { score: 0.9, subscores: { tests: 0 } }, 'review', 0.9],
    ['utility', { mean: 1.645, deviation: 1 }, 'review', 0],
    ['utility', { mean: 2, deviation: 1 }, 'allow', 0.355],
  ])('%s at %j gives %s', (gate, figures, verdict, value) => {
    const answer = answerTo(gate, { [gate]: figures });
    expect(answer.verdict).toBe(verdict);
    expect(answer.trace.at(-1)).toMatchObject({ detail: { value: expect.closeTo(value, 5) } });
  });

  it.each([
    ['risk', { risk: { baseline: 1 } }, 'clarify'],
    ['novelty', { novelty: '1' }, 'clarify'],
    ['novelty', { changeType: 'bugfix' }, 'allow'],
    ['profit', { changeType: 'bugfix' }, 'allow'],
    ['quality', { changeType: 'bugfix' }, 'clarify'],
    ['novelty', { changeType: ' Feature', novelty: 0 }, 'review'],
    ['novelty', { changeType: '', novelty: 0 }, 'review'],
  ])('%s on %j gives %s', (gate, input, verdict) => {
    expect(answerTo(gate, input).verdict).toBe(verdict);
  });

  it('ask for two keys, unless nobody can override', () => {
    const roles = ['risk-lead', 'security-lead'];
    expect(answerTo('novelty', { novelty: 0 })).toMatchObject({
      reasons: [{ code: 'PROPOSAL_GATE_FAILED', override: roles, next: expect.any(String) }],
      approval: { quorum: 2, roles },
    });
    const settings = { novelty: { overridable: false } };
    expect(answerTo('novelty', { novelty: 0 }, { settings })).toMatchObject({
      verdict: 'deny',
      reasons: [{ override: [] }],
    });
  });

  it('judge each action where the figures come from it', () => {
    const proposal = { gates: ['complexity'], from: 'action.params' };
    expect(judge({ proposal }, paying({ complexity: 1 }, { complexity: 0 }))).toMatchObject({
      verdict: 'deny',
      reasons: [{ position: 1 }],
    });
  });

  it('deny when the work runs out', () => {
    const from = 'input.list.all(a, input.list.all(b, a == b)) ? input : input';
    const answer = answerTo('complexity', { list: Array(3000).fill(1) }, { from });
    expect(gist(answer)).toBe('deny RULE_ERROR');
  });
});
