import { describe, expect, it } from 'vitest';
import { ask, policyWith } from '../fixtures.js';

const input = {
  amount: 600,
  zero: 0,
  word: 'secret',
  nothing: null,
  list: [1, 2],
  mixed: [{ a: 1 }, 'x', 2],
  odd: JSON.parse('{"constructor": "x", "__proto__": {"admin": true}, "size": 9}'),
  sly: JSON.parse('{"__proto__": {}}'),
  at: '2026-03-02T10:00:00.123456+01:00',
};

function judge(when, question = {}) {
  const policy = policyWith({ rules: [{ id: 'rule', when, then: 'allow' }] });
  return ask(policy, { input, ...question }).reasons[0];
}

describe('a condition', () => {
  it.each([
    'input.amount == 600 && 600 == input.amount && input.amount != 601',
    'input.amount + 1 == 601 && 1 - input.amount == -599 && input.amount * 2 > 1199.5',
    'input.amount / 7 > 85.7 && 7 / 2 == 3 && 7 / 2.0 == 3.5',
    'input.amount % 7 == 5 && input.amount % 7.0 == 5.0 && 601 % input.amount == 1',
    'input.amount in [1, 600] && input.amount in [1.5, 600] && 2 in input.list',
    '!(input.amount in [1, 2]) && size(input.list) in input.list',
    'size(input.list) > 1.5 && size(input.list) == 2.0 && size(input.list) != 2.5',
    'input.list == [1, 2] && input.list[input.zero] == 1 && input.mixed[0] == {"a": 1}',
    'input.list + [3] == [1, 2, 3] && "x" in input.mixed && 2 in input.mixed',
    '0.0000000001 > 0 && 1e21 > 1 && -(1 - 2) == 1 && (1 + 2) * 3 == 9 && 1 - (2 - 3) == 2',
    'input.word.matches("^s.c") && !input.word.matches("(?i)^X") && "secrets".matches(input.word)',
    '(input.word + ").matches(").matches(r"\\(") // matches(',
    'input.list.all(n, n > 0) && input.list.exists_one(n, n == 2) && input.list.exists(n, n > 1)',
    'input.list.map(n, n * 2).filter(n, n > 2) == [4] && input.list.map(n, n > 1, n) == [2]',
    'input.odd.map(key, key) == ["__proto__", "constructor", "size"] && {"a": 1}.all(k, k == "a")',
    'cel.bind(twice, input.amount * 2, twice > 1000 ? true : false)',
    'has(input.word) && !has(input.absent) && !has(actor.id) && !has(action.target)',
    'context.?order.?refunded.orValue(true) && input[?"absent"].orValue(1) == 1',
    'input.absent > 1 || true',
    'input.nothing == null && input.word != null && type(input.odd) == map',
    'input.odd["constructor"] == "x" && size(input.odd) == 3 && !has(input.odd.admin)',
    '!("constructor" in input) && !("toString" in {"a": 1}) && input.sly != {"a": 1}',
    'action.type == "pay" && action.params == {} && action.blastRadius == "small"',
    'plan.actions.all(each, each.blastRadius == "small" && size(each.params) == 0)',
    'now.getHours() == 9 && now.getHours("Europe/Berlin") == 10 && now.getDayOfWeek() == 1',
    'now - timestamp(input.at) < duration("30m") && now > timestamp("2026-01-01T00:00:00Z")',
    `${'input.amount + '.repeat(190)}1 > 0`,
  ])('holds: %s', (when) => {
    expect(judge(when)).toMatchObject({ code: 'RULE_ALLOWED' });
  });

  it.each([
    ['context.order.refunded', 'context.order.refunded'],
    ['has(context.order.refunded)', 'context.order.refunded'],
    ['size(input.nothing.items) > 0', 'input.nothing.items'],
    ['input.list[5].price > 1', 'input.list[5].price'],
    ['context.limits[input.word].max > 1', 'context.limits[input.word].max'],
    ['input.odd[input.absent.key] == 1', 'input.absent.key'],
    ['input.mixed.all(item, item.b.c > 1)', 'item.b.c'],
    ['actor.id == "a"', 'actor.id'],
    ['action.params.amount > 1 && true', 'action.params.amount'],
    ['input.constructor == 1', 'input.constructor'],
    ['input.__proto__ == 1', 'input.__proto__'],
    ['input.list.length == 2', 'input.list.length'],
  ])('names the whole path that %s misses', (when, about) => {
    const message = expect.stringContaining(`${about} is missing`);
    expect(judge(when)).toEqual({
      code: 'RULE_ERROR',
      rule: 'rule',
      position: 0,
      about,
      message,
    });
  });

  it.each([
    ['input.word', 'other than true or false'],
    ['input.word > 5', 'wrong type'],
    ['input.nothing > 5', 'wrong type'],
    ['bool(input.word)', 'conversion'],
    ['duration(input.word) > duration("1s")', 'invalid duration'],
    ['input.zero / input.zero > 1', 'no finite result'],
    ['input.amount % 0 == 1', 'no finite result'],
    ['double("NaN") > 1', 'no finite result'],
    ['timestamp("2026-03-02T10:00:00.000") < now', 'with an offset'],
    ['now.getHours(input.word) > 1', 'could not work with'],
    ['"a".matches(input.word + "(")', 'not a regular expression'],
    ['input.amount.matches("6")', 'other than text'],
  ])('fails closed on %s, quoting no value', (when, words) => {
    const reason = judge(when);
    expect(reason).toMatchObject({ code: 'RULE_ERROR', message: expect.stringContaining(words) });
    expect(reason.message).not.toContain('secret');
  });

  it('has no time when the recorded one is not a date', () => {
    expect(judge('now > timestamp(0)', { facts: { now: 'soon' } }).about).toBe('now');
  });
});

describe('the cost of a condition', () => {
  const large = { list: Array.from({ length: 30_000 }, (_, at) => at), text: '1'.repeat(80_000) };

  it.each([
    'input.list.all(a, input.list.all(b, a + b >= 0))',
    'input.list.all(a, a in input.list)',
    'input.list.all(a, size(input.text) > 0)',
    'input.list.exists(a, input.text.matches("x$"))',
    'input.list.exists(a, a.absent)',
    'input.list.map(a, input.list) == input.list.map(a, input.list)',
    'input.list.all(a, input.list.all(b, true)) || true',
  ])('is bounded for %s', (when) => {
    expect(judge(when, { input: large }).message).toContain('too much work');
  });

  it.each([
    'input.list.all(a, a >= 0 && a < size(input.list) && !(string(a) in input))',
    '!input.text.matches("^(1+)+x")',
  ])('leaves room for %s, on a hundred actions', (when) => {
    const actions = Array.from({ length: 100 }, () => ({ type: 'pay' }));
    expect(judge(when, { input: large, actions }).code).toBe('RULE_ALLOWED');
  });

  it('keeps long text from the duration parser', () => {
    expect(judge('duration(input.text) > duration("1s")', { input: large }).code).toBe(
      'RULE_ERROR',
    );
  });
});
