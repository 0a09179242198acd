import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadPolicyFiles } from '../../../policies/files.js';
import { lintDocuments } from '../../../policies/lint/index.js';
import { folderWith } from '../fixtures.js';
import { decision, found, lint } from './fixtures.js';

const [text, number] = [{ type: 'string' }, { type: 'number' }];
const input = {
  required: ['bare'],
  $defs: { line: { properties: { sku: text, parent: { $ref: '#/$defs/line' } } } },
  allOf: [{ properties: { extra: number } }],
  properties: {
    amount: number,
    note: text,
    maybe: { type: ['string', 'null'] },
    tier: { enum: ['gold', 'silver'] },
    tags: { type: 'array', items: { enum: ['new', 'old'] } },
    lines: { type: 'array', items: { $ref: '#/$defs/line' } },
    pair: { type: 'array', prefixItems: [text], items: number, minItems: 1 },
    open: { properties: { a: text }, additionalProperties: true },
    counts: { type: 'object', additionalProperties: number },
    patterned: { properties: { a: text }, patternProperties: { '^x': number } },
    either: {
      properties: { kind: text, inner: { properties: { a: text } } },
      anyOf: [{ properties: { iban: text, inner: { properties: { b: text } } } }, {}],
    },
  },
};
const actions = {
  pay: { blastRadius: 'small', params: { properties: { amount: number, code: number } } },
  ship: { blastRadius: 'small', params: { properties: { address: text, code: text } } },
};
const list = { kind: 'WordList', name: 'rude', terms: ['darn'] };
const lintOf = (when, type?) =>
  lint(decision({ input, actions, rules: [{ id: 'r', when, match: { type }, then: 'warn' }] }), [
    list,
  ]);

describe('the lint of an expression', () => {
  it.each([
    ['input.amuont > 1', 'UNKNOWN_FIELD', 'Did you mean "amount"?'],
    ['input["amuont"] > 1 || input.amuont < 0', 'UNKNOWN_FIELD', '"amount"'],
    ['input.lines.exists(l, l.parent.parent.sky == "a")', 'UNKNOWN_FIELD', '"sku"'],
    ['input.lines.filter(l, true)[0].sky == "a"', 'UNKNOWN_FIELD', '"sku"'],
    ['cel.bind(first, input.lines[0], first.sky == "a")', 'UNKNOWN_FIELD', '"sku"'],
    ['input.note.length > 1', 'UNKNOWN_FIELD', 'Remove it'],
    ['input.either.ibam == "a"', 'UNKNOWN_FIELD', '"iban"'],
    ['action.param.amount > 1', 'UNKNOWN_FIELD', '"params"'],
    ['plan.actions.all(a, a.params.adress == "a")', 'UNKNOWN_FIELD', '"address"'],
    ['actor.roles == "a"', 'UNKNOWN_FIELD', '"role"'],
    ['principal.name == "a"', 'UNKNOWN_FIELD', 'Use one of: id.'],
    ['request.confidense > 0.5', 'UNKNOWN_FIELD', '"confidence"'],
    ['words(input.note, "rude").spans.exists(s, s.lable == "a")', 'UNKNOWN_FIELD', '"label"'],
    ['input.amount == "5"', 'TYPE_MISMATCH', 'converting'],
    ['input.note > 5', 'TYPE_MISMATCH', 'converting'],
    ['input.note < now', 'TYPE_MISMATCH', 'timestamp()'],
    ['input.counts.any == "a"', 'TYPE_MISMATCH', 'converting'],
    ['input.note + 1 == 2', 'TYPE_MISMATCH', 'converting'],
    ['input.amount.startsWith("1")', 'TYPE_MISMATCH', 'converting'],
    ['input.tags.contains("new")', 'TYPE_MISMATCH', 'in collection'],
    ['"a" in input.note', 'TYPE_MISMATCH', 'converting'],
    ['input.amount in ["1", "2"]', 'TYPE_MISMATCH', 'converting'],
    ['input.amount', 'TYPE_MISMATCH', 'Compare'],
    ['!input.note', 'TYPE_MISMATCH', 'Compare'],
    ['words(input.amount, "rude").matched', 'TYPE_MISMATCH', 'converting'],
    ['input.tier == "glod"', 'IMPOSSIBLE_VALUE', '"gold"'],
    ['input.tier in ["gold", "bronze"]', 'IMPOSSIBLE_VALUE', '"gold", "silver"'],
    ['"neu" in input.tags', 'IMPOSSIBLE_VALUE', '"new"'],
    ['"huge" != action.blastRadius', 'IMPOSSIBLE_VALUE', '"large"'],
    ['actor.type == "agent"', 'IMPOSSIBLE_VALUE', '"automated"'],
  ])('refuses %s', (when, code, fix) => {
    expect(lintOf(when)).toMatchObject([
      { code, severity: 'error', fix: expect.stringContaining(fix) },
    ]);
  });

  it.each([
    ['has(input.amuont) && input.amuont > 1', 'FIELD_NEVER_PRESENT'],
    ['input.?amuont.orValue(0) > 1', 'FIELD_NEVER_PRESENT'],
    ['"amuont" in input && input.amuont > 1', 'FIELD_NEVER_PRESENT'],
    ['action.blastRadius > "small"', 'LEVELS_ORDERED_AS_TEXT'],
    ['now.getHours("Europe/Berlin") > 9', 'ZONED_TIME_CALL'],
  ])('only warns of %s', (when, code) => {
    expect(lintOf(when)).toMatchObject([{ code, severity: 'warning' }]);
  });

  it.each([
    'input.bare.anything > input.extra && context.a.b == 1',
    'input.open.b == 1 && input.patterned.x1 == 1 && input.pair[0] == "a"',
    'input.either.iban == "a" && input.either.inner.b == "b"',
    'input.maybe != null && input.amount != null && input.maybe.size() > 1',
    'input.?tier.orValue("none") == "none" && input.?note.hasValue()',
    'input.tags.exists(input, input == "new") && context.all.all(action, action.x)',
    'input.counts.all(key, key.startsWith("a") && input.counts[key] > 1)',
    'input.lines.map(l, l.sku != "", size(l.sku)).exists(n, n > 1)',
    'type(input.note) == double && input.note > 1',
    'input.amount in [1, "none"] && ["a"].exists(x, x == "b")',
    'action.params.code == 1 || action.params.code == "a"',
    'timestamp(input.note) + duration("1h") > now && now.getHours() > 9',
    'words(allText(input), "rude").severity == "none" && host(input.note) != ""',
  ])('says nothing of %s', (when) => {
    expect(lintOf(when)).toEqual([]);
  });

  it.each([
    ['pay', []],
    ['*', []],
    [['ship', 'pay'], []],
    ['s*', ['UNKNOWN_FIELD']],
  ])('reads the params of the types that %j matches', (type, codes) => {
    expect(lintOf('action.params.amount > 1', type).map(({ code }) => code)).toEqual(codes);
  });

  it('reaches every place that holds one', () => {
    const bad = 'input.nope';
    const policy = decision({
      input,
      budgets: [{ id: 'b', sum: 'input.note', per: bad, window: '1h', limit: 1 }],
      consequences: [{ id: 'c', type: 'money', value: bad, currencyFrom: 'input.amount' }],
      proposal: { gates: ['risk'], from: bad },
    });
    const rules = [{ id: 'r', when: `${bad} == actor.nope`, then: 'deny' }];
    expect(found([policy, { kind: 'RuleSet', name: 'all', rules }])).toEqual([
      'TYPE_MISMATCH budgets.0.sum',
      'UNKNOWN_FIELD budgets.0.per',
      'UNKNOWN_FIELD consequences.0.value',
      'TYPE_MISMATCH consequences.0.currencyFrom',
      'UNKNOWN_FIELD proposal.from',
      'UNKNOWN_FIELD rules.0.when',
    ]);
  });

  it('leads to the line and column of the field', async () => {
    const folder = await folderWith({
      'a.yaml': `kind: Decision
name: a
version: 1
actions: { pay: { blastRadius: small } }
rules:
  - id: r
    then: allow
    when: >
      actor.id != "rol" &&
      actor.rol == "a"`,
    });
    const [{ compiled, locate }] = (await loadPolicyFiles([join(folder, 'a.yaml')])).documents;
    expect(lintDocuments([compiled]).map(locate)).toMatchObject([{ line: 10, column: 13 }]);
  });
});
