import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { lintDocuments } from '../../../policies/lint/index.js';
import { ask, policyWith, SEEDED } from '../fixtures.js';
import { decision, found, numbered } from './fixtures.js';

const type = (globs) => ({ match: { type: globs } });
const when = (condition) => ({ when: condition.replaceAll('$', 'action.params.') });
const guarded = (test) => when(`has($n) && type($n) == double && $n ${test}`);
const hours = (from, until, rest = {}) => ({ during: { from, until, ...rest } });
const foundIn = (rules, fields = {}) => found(decision({ rules: numbered(rules), ...fields }));

describe('the lint of rules', () => {
  it.each([
    [type('read*'), type('read_?[ab]*'), true],
    [type('a?'), type('a*'), false],
    [type('*b*'), type('[ab]'), false],
    [type(['a', 'b']), type('b'), true],
    [type('a'), type(['a', 'b']), false],
    [{ match: { target: '*' } }, {}, false],
    [{ match: { actor: 'bot*' } }, { match: { actor: 'bot-1', target: 'a' } }, true],
    [guarded('> 100'), guarded('>= 101'), true],
    [guarded('> 100'), guarded('>= 100'), false],
    [guarded('<= 100'), guarded('> 100'), false],
    [when('$n != 5'), when('10 < $n && $urgent'), true],
    [when('$env in ["a", "b"]'), when("$env == 'a'"), true],
    [when('$a || $b'), when('($a || $b) && $c'), true],
    [when('$a && $b'), when('$a'), false],
    [type('a'), { ...type('a'), ...hours('22:00', undefined) }, true],
    [hours('22:00', '06:00'), hours('01:00', '02:00', { days: ['mon'] }), true],
    [hours('22:00', '06:00', { days: ['mon'] }), hours('01:00', '02:00', { days: ['mon'] }), false],
    [hours('22:00', '06:00', { days: ['sun'] }), hours('01:00', '02:00', { days: ['mon'] }), true],
    [hours('09:00', '17:00'), hours('10:00', '11:00', { zone: 'Asia/Tokyo' }), false],
    [{ outside: { from: '09:00', until: '17:00' } }, hours('17:00', '09:00'), true],
  ])('knows whether %j shadows %j', (first, second, isShadowed) => {
    const rules = [first, second].map((rule) => ({ ...rule, then: 'review' }));
    const expected = isShadowed ? ['RULE_SHADOWED rules.1'] : [];
    expect(foundIn(rules, { combine: 'first' })).toEqual(expected);
  });

  const [allow, review, deny, warn] = ['allow', 'review', 'deny', 'warn'].map(
    (then) =>
      (...parts) =>
        Object.assign({ then }, ...parts),
  );
  it.each([
    ['first', [allow(type('a')), deny(type('b')), deny(type(['a', 'b']))], 'RULE_SHADOWED rules.2'],
    ['first', [allow(type('a')), deny(hours('20:00', '24:00'))], 'RULE_PARTLY_SHADOWED rules.1'],
    ['first', [warn(), allow(type('a')), deny(), warn()], []],
    ['first', [deny(), allow()], ['RULE_SHADOWED rules.1', 'NOTHING_ALLOWED rules']],
    ['strongest', [allow(when('$n > 9')), deny(when('$n > 5'))], 'RULE_POINTLESS rules.0'],
    ['strongest', [allow(), allow()], 'RULE_POINTLESS rules.1'],
    ['strongest', [allow(), deny(when('$n > 5'))], []],
    ['strongest', [review(), review(when('$n > 5'), { approval: { quorum: 2 } })], []],
    ['strongest', [deny()], 'NOTHING_ALLOWED rules'],
  ])('under %s finds in %j: %s', (combine, rules, expected) => {
    expect(foundIn(rules, { combine })).toEqual([expected].flat());
  });

  const actions = { pay: { blastRadius: 'small' }, drop: { blastRadius: 'small' } };
  it.each([
    [type(['pay', 'pya']), 'TYPE_UNDECLARED rules.0.match.type.1'],
    [type('x*'), 'TYPE_UNDECLARED rules.0.match.type'],
    [when('action.type == "pya"'), 'TYPE_UNDECLARED rules.0.when'],
    [type('d*'), 'TYPE_PROHIBITED rules.0.match.type'],
    [when('false'), 'CONDITION_NEVER_TRUE rules.0.when'],
    [when('$a && 1 > 2'), 'CONDITION_NEVER_TRUE rules.0.when'],
    [when('$n > 5 && $n <= 5'), 'CONDITION_NEVER_TRUE rules.0.when'],
    [when('$s == "a" && $s == "b"'), 'CONDITION_NEVER_TRUE rules.0.when'],
    [when('$a && !$a'), 'CONDITION_NEVER_TRUE rules.0.when'],
    [when('$n >= -5 && $n <= -5 && true'), []],
    [hours('22:00', '06:00', { overnight: false }), 'WINDOW_NEVER_MATCHES rules.0.during'],
    [{ during: { days: [] } }, 'WINDOW_NEVER_MATCHES rules.0.during'],
    [
      { ...hours('10:00', '11:00'), outside: { from: '09:00' } },
      'WINDOW_NEVER_MATCHES rules.0.outside',
    ],
    [{ ...hours('10:00', '11:00'), outside: { from: '09:00', zone: 'Asia/Tokyo' } }, []],
  ])('finds in %j: %s', (rule, expected) => {
    expect(foundIn([allow(rule)], { actions, prohibited: 'drop' })).toEqual([expected].flat());
  });

  it('can remove any rule that it calls idle without changing a verdict', () => {
    const comparison = fc
      .tuple(fc.constantFrom('<', '<=', '==', '!=', '>', '>='), fc.nat(2))
      .map(([operator, value]) => `action.params.n ${operator} ${value}`);
    const time = fc.constantFrom('00:00', '08:00', '16:00');
    const rule = fc.record(
      {
        then: fc.constantFrom('allow', 'review', 'deny'),
        match: fc.record({ type: fc.constantFrom('a', 'a*', '*b', '?', '[ab]b') }),
        when: fc.array(comparison, { minLength: 1, maxLength: 2 }).map((all) => all.join(' && ')),
        during: fc.record({ from: time, until: time }),
      },
      { requiredKeys: ['then'] },
    );
    const questions = ['a', 'b', 'ab', 'bb'].flatMap((name) =>
      [-1, 0, 0.5, 1, 2, 3].flatMap((n) =>
        ['04', '12', '20'].map((hour) => ({
          actions: [{ type: name, params: { n } }],
          facts: { now: `2026-03-02T${hour}:00:00Z` },
        })),
      ),
    );
    const rules = fc.array(rule, { minLength: 2, maxLength: 5 }).map(numbered);
    const property = fc.property(rules, fc.constantFrom('first', 'strongest'), (all, combine) => {
      const policyOf = (kept) => policyWith(decision({ rules: kept, combine }));
      const idle = lintDocuments([policyOf(all)])
        .filter(({ code }) => /RULE_SHADOWED|POINTLESS|NEVER/.test(code))
        .map(({ path }) => path[1]);
      const [before, after] = [all, all.filter((_, at) => !idle.includes(at))]
        .map(policyOf)
        .map((policy) => questions.map((question) => ask(policy, question).verdict));
      expect(after).toEqual(before);
    });
    fc.assert(property, { ...SEEDED, numRuns: 100 });
  });

  it.each(['first', 'strongest'])('gets through 2,000 rules under %s', (combine) => {
    const rules = Array.from({ length: 1999 }, (_, at) =>
      review(type('a*'), guarded(`== ${at}`), hours('09:00', '17:00')),
    );
    expect(foundIn([...rules, rules[7]], { combine })).toEqual([
      expect.stringMatching(/rules.1999$/),
    ]);
  });
});
