import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { BLAST_RADII } from '../../contracts/scales.js';
import { ask, policyWith, SEEDED } from './fixtures.js';

const STRENGTHS = ['allow', 'review', 'deny'];
const strongest = (results) => STRENGTHS.findLast((result) => results.includes(result));
const actions = { pay: { blastRadius: 'small' }, ship: { blastRadius: 'medium' } };
const sometimes = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const usually = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 12 });

const anyRule = fc.record({
  type: sometimes(fc.constantFrom('pay', 'ship')),
  target: sometimes(fc.constantFrom('a', 'b')),
  above: sometimes(fc.nat(9)),
  then: fc.constantFrom('allow', 'allow', 'review', 'deny', 'warn'),
  approval: fc.record({ quorum: fc.integer({ min: 1, max: 3 }), roles: fc.subarray(['x', 'y']) }),
});
const anyAction = fc.record({
  type: fc.constantFrom('pay', 'ship'),
  target: usually(fc.constantFrom('a1', 'b1')),
  params: usually(fc.record({ amount: fc.nat(9) })),
  blastRadius: sometimes(fc.constantFrom(...BLAST_RADII)),
});
const anyCase = fc.record({
  rules: fc.array(anyRule, { maxLength: 5 }),
  plan: fc.array(anyAction, { minLength: 1, maxLength: 3 }),
  combine: fc.constantFrom('strongest', 'first'),
  fallback: fc.constantFrom(...STRENGTHS),
});

function answerTo({ rules, plan, combine, fallback }) {
  const written = rules.map(({ type, target, above, ...rest }, at) => ({
    id: `r${at}`,
    match: { type, target: target && `${target}*` },
    when: above === undefined ? undefined : `action.params.amount > ${above}`,
    ...rest,
  }));
  return ask(policyWith({ actions, rules: written, combine, default: fallback }), {
    actions: plan,
  });
}

function resultOf(rule, action) {
  if (rule.type && rule.type !== action.type) return 'pass';
  if (rule.target && !action.target)
    return ['deny', 'review'].includes(rule.then) ? 'error' : 'pass';
  if (rule.target && !action.target.startsWith(rule.target)) return 'pass';
  if (rule.above === undefined) return rule.then;
  if (!action.params) return 'error';
  return action.params.amount > rule.above ? rule.then : 'pass';
}

function referenceVerdict({ rules, plan, combine, fallback }) {
  const verdicts = plan.map((action) => {
    const warnings = rules.filter(({ then }) => then === 'warn');
    if (warnings.some((rule) => resultOf(rule, action) === 'error')) return 'deny';
    const results = rules
      .map((rule) => resultOf(rule, action).replace('error', 'deny'))
      .filter((result) => STRENGTHS.includes(result));
    return (combine === 'first' ? results[0] : strongest(results)) ?? fallback;
  });
  return strongest(verdicts);
}

const check = (...property) => fc.assert(fc.property(...property), SEEDED);

describe('the gate', () => {
  it('agrees with a slow, obvious reference', () => {
    check(anyCase, (each) => {
      expect(answerTo(each).verdict).toBe(referenceVerdict(each));
    });
  });

  it('ignores the order of rules and actions under strongest', () => {
    check(anyCase, ({ rules, plan, fallback }) => {
      const { verdict, approval } = answerTo({ rules, plan, fallback });
      const reversed = answerTo({ rules: rules.toReversed(), plan: plan.toReversed(), fallback });
      expect(reversed).toMatchObject({ verdict, approval });
    });
  });

  it('is never loosened by one more deny rule', () => {
    check(anyCase, anyRule, fc.nat(5), (each, rule, at) => {
      const rules = each.rules.toSpliced(at, 0, { ...rule, then: 'deny' });
      expect([answerTo(each).verdict, 'deny']).toContain(answerTo({ ...each, rules }).verdict);
    });
  });

  it('never lets a plan lower its blast radius', () => {
    check(anyCase, (each) => {
      const radii = each.plan.flatMap(({ type, blastRadius }) => [
        actions[type].blastRadius,
        blastRadius,
      ]);
      expect(answerTo(each).blastRadius).toBe(
        BLAST_RADII.findLast((radius) => radii.includes(radius)),
      );
    });
  });

  it('answers any data with the same plain JSON each time', () => {
    const conditions = [
      'input.a > 1 || context.a == input.a',
      'input.a.exists(x, x in action.params || x.a.matches("a"))',
      'size(input.a + context.a) % 2 == 0',
      'input[context.a].constructor',
    ];
    const document = {
      input: {
        properties: { a: { uniqueItems: true, not: { const: { a: 1 } } } },
        additionalProperties: true,
      },
      rules: conditions.map((when, at) => ({ id: `r${at}`, when, then: 'review' })),
    };
    const [used, other] = [policyWith(document), policyWith(document)];
    const keys = fc.constantFrom('a', 'constructor', '__proto__', 'valueOf', 'toString', 'then');
    const inner = fc.oneof(
      fc.jsonValue({ maxDepth: 2 }),
      fc.dictionary(keys, fc.jsonValue({ maxDepth: 1 })),
    );
    const data = fc.dictionary(keys, fc.oneof(inner, fc.array(inner)));

    check(data, data, data, (input, context, params) => {
      const question = { input, context, actions: [{ type: 'pay', params }] };
      const answer = ask(used, question);
      expect(JSON.parse(JSON.stringify(answer))).toStrictEqual(answer);
      expect(ask(used, question)).toStrictEqual(answer);
      expect(ask(other, JSON.parse(JSON.stringify(question)))).toStrictEqual(answer);
    });
  });
});
