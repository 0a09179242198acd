import { describe, expect, it } from 'vitest';
import { loadPolicyFiles } from '../../policies/files.js';
import { formatProblem } from '../../policies/problem.js';
import { folderWith } from './fixtures.js';

const HEAD = 'kind: Decision\nname: refund\nversion: 1\nactions: { pay: { blastRadius: small } }\n';

async function problemsOf(text, name = 'refund.yaml') {
  const { documents, problems } = await loadPolicyFiles([await folderWith({ [name]: text })]);
  expect(documents).toEqual([]);
  return problems;
}

const rule = (line) => `rules:\n  - id: one\n    then: deny\n    ${line}`;
const field = (line) => `input:\n  properties:\n    amount:\n      ${line}`;

/** Each text follows HEAD and marks the line at fault with `#!`. Then come the cause and the fix. */
const CASES = [
  ['exectuor: worker #!', '"exectuor" is not a key', 'Did you mean "executor"?'],
  ['executor: Caller #!', 'executor cannot be "Caller"', 'Did you mean "caller"?'],
  ['colour: red #!', '"colour" is not a key', 'Remove it, or use one of: kind,'],
  ['consequences: [{ id: a, type: mony, value: "1" }] #!', 'cannot be "mony"', '"money"'],
  ['rules: [{ id: a, then: deny, during: { zone: Europe/Berln } }] #!', 'zone', 'Berlin'],
  [
    'input: { properties: { a: { type: string, examples: [1] } } } #!',
    'does not satisfy',
    'example',
  ],
  ['input: { properties: { a: {} }, examples: [{ b: 1 }] } #!', 'it.b is not declared', 'example'],
  ['default: deny\ndefault: allow #!', '"default" appears twice', 'Remove one'],
  ['maxQueueMs: .inf #!', 'the number Infinity', 'finite number'],
  ['maxQueueMs: 30s #!', 'cannot be "30s"', 'no unit'],
  ['description: "a\\0b" #!', 'NUL', 'plain text'],
  ['description: "\\ud800" #!', 'surrogate', 'plain text'],
  ['__proto__: { default: allow } #!', 'cannot be a key', 'another name'],
  ['? [a] #!\n: b', 'a key must be plain text', 'quotes'],
  ['allowedFor: 300 #!', 'cannot be 300', 'with a unit'],
  ['allowedFor: 5 minutes #!', 'cannot be "5 minutes"', 'with a unit'],
  ['allowedFor: 366d #!', 'cannot be "366d"', 'at most 365d'],
  ['allowedFor: 0s #!', 'cannot be "0s"', 'longer than zero'],
  ['approval:\n\tquorum: 2 #!', 'not valid YAML', 'Indent with spaces'],
  ['default:\u00A0deny #!\nexecutor: worker', 'no-break space', 'ordinary space'],
  ['input: &self { not: *self } #!', 'no anchor before it', 'quotes'],
  ['approval: { <<: 3 } #!', 'only maps can be merged', 'a map'],

  ['rules:\n  - id: one #!', 'rules[0].then is missing', 'one of: allow, review'],
  ['rules:\n  - id: one\n    thne: deny #!', '"thne" is not a key', 'Did you mean "then"?'],
  ['rules:\n  - id: one\n    then: denny #!', 'cannot be "denny"', 'Did you mean "deny"?'],
  ['rules:\n  - { id: a, then: deny }\n  - { id: a, then: deny } #!', 'twice', 'Remove or change'],
  ['rules: [{ id: a, then: deny, reason: No, never }] #!', '"never" is not', 'quote that text'],
  [rule('match: { taget: x } #!'), '"taget"', 'Did you mean "target"?'],
  [rule('match:\n      type:\n        - a\n        - 7 #!'), 'type[1] cannot be 7', 'in quotes'],
  [rule('match: { type: *_all } #!'), 'read as an alias', 'quotes'],
  [rule('when: #!'), 'cannot be empty', 'must be text'],
  [rule('when: !context.safe #!'), 'YAML tag', 'quotes'],
  [rule('when: ! context.safe #!'), 'YAML tag', 'quotes'],
  [rule('when: input.a ? true : false #!'), 'not valid YAML', 'quotes'],
  [rule('when: input.amount = 5 #!'), 'at character 14', 'compare with =='],
  [rule('when: inptu.amount > 5 #!'), 'Unknown variable: inptu', 'Did you mean "input"?'],
  [rule('when: amount > 5 #!'), 'Unknown variable: amount', 'Start from one of input'],
  [rule('when: input.a.startswith("x") #!'), 'startswith', 'Did you mean "startsWith"?'],
  [rule('when: finite(input.a) #!'), 'finite', 'standard functions'],
  [rule('when: size(input.a) #!'), 'gives int', 'Compare'],
  [rule('when: now > 5 #!'), 'no such overload', 'types agree'],
  [rule('when: input.a.matches("(?=x)") #!'), 'at character 17', 'RE2'],
  [rule(`when: input.a == "${'x'.repeat(4096)}" #!`), 'when cannot be', 'at most 4096'],
  [rule(`when: ${'true || '.repeat(300)}true #!`), 'deeper than 200', 'several rules'],
  [rule(`when: ${'('.repeat(900)}true${')'.repeat(900)} #!`), 'maxDepth', 'several rules'],
  [rule('approval: { mode: solo, quorum: 2 } #!'), 'solo approval', 'mode: team'],

  ['approval:\n  mode: solo\n  quorum: 2 #!', 'asks for 2', 'mode: team'],
  ['approval:\n  mode: solo\n  roles: [a, b] #!', 'asks for 2', 'mode: team'],
  ['approval:\n  roles:\n    - a\n    - a #!', '"a" appears twice', 'Remove or change'],
  ['approval:\n  delay: 1m #!', 'no effect in team mode', 'mode: solo'],
  ['approval:\n  escalation:\n    - { role: a, within: 4 } #!', 'within cannot be 4', 'a unit'],
  ['approval:\n  escalation: [] #!', 'a list of 0', 'must not be empty'],

  ['envelope:\n  stageBudgetsMs: { act: 90 }\n  deadlineMs: 80 #!', 'add up to 93', 'at least 93'],
  ['envelope:\n  deadlineMs: 86400001 #!', 'cannot be 86400001', 'at most 86400000'],
  ['envelope:\n  stageBudgetsMs: { act: 86400000 } #!', 'more than 24 hours', 'Lower them'],
  ['envelope:\n  degradeLadder:\n    - hitl\n    - step: hitl #!', 'twice', 'Remove or change'],
  ['envelope:\n  degradeLadder:\n    - rules-only #!', 'rules-only', '"rules_only"?'],
  ['envelope:\n  degradeLadder:\n    - { step: hitl, maxExtra: 1 } #!', 'key', '"maxExtraMs"?'],
  ['envelope:\n  safeAction:\n    requireIdempotency: yes #!', '"yes"', 'true or false'],
  ['envelope: absent.yaml #!', 'no such file', 'relative to this policy'],

  [field('minimun: 0 #!'), '"minimun" is not a keyword', 'Did you mean "minimum"?'],
  [field('type: nubmer #!'), 'amount.type is not valid', 'Did you mean "number"?'],
  [field('type: [string, nul] #!'), 'amount.type.1 is not valid', 'Did you mean "null"?'],
  [field('required: true #!'), 'amount.required is not valid', 'must be array'],
  [field('format: emial #!'), 'format "emial"', 'Did you mean "email"?'],
  [field('pattern: (a)\\1 #!'), 'invalid escape', 'RE2'],
  [field('$ref: other.json #!'), 'not a place in this schema', 'Nothing is fetched'],
  [field('$async: true #!'), '$async is not supported', 'Remove it'],
  ['input:\n  properties:\n    amount: number #!', 'not valid', 'such as { type: string }'],
  ['input:\n  allOf:\n    - $ref: "#" #!', 'in a circle', 'only from inside'],
  ['input:\n  type: string #!', 'always an object', 'type: object'],
  ['input:\n  $schema: draft-04 #!', 'dialect', 'draft-07 or 2020-12'],
  ['input: #!\n  then: { required: [a] }', '"then" without "if"', 'Correct'],
];

describe('a problem in a policy', () => {
  it.each(CASES.map((each) => [each[1], ...each]))('says: %s', async (_, body, cause, fix) => {
    const text = `${HEAD}${body}\n`;
    const line = text.split('\n').findIndex((each) => each.endsWith('#!')) + 1;
    expect(await problemsOf(text)).toMatchObject([
      {
        line,
        cause: expect.stringContaining(cause),
        fix: expect.stringContaining(fix),
        kind: 'Decision',
        name: 'refund',
      },
    ]);
  });

  it.each([
    ['when: input.a > 1 && inptu.b', 8, 26],
    ["when: 'input.a == ''x'' && inptu.b'", 8, 32],
    ['when: >-\n      input.a > 1 &&\n      inptu.b', 10, 7],
  ])('points inside the expression of %j', async (when, line, column) => {
    expect(await problemsOf(HEAD + rule(when))).toMatchObject([{ line, column }]);
  });

  it('comes with the others, in the order of the file', async () => {
    const problems = await problemsOf(`${HEAD}default: alow\nexecutor: wroker\n`);
    expect(problems.map(({ line }) => line)).toEqual([5, 6]);
  });

  it.each([
    ['{\n"name": "refund"\n"kind": "Decision"\n}', 3, 'not valid JSON'],
    ['{\n"name": "refund",\n"name": "other"\n}', 3, 'appears twice'],
    ['{\n"name": "refund",\n"maxQueueMs": 1e999\n}', 3, 'Infinity'],
    ['{\n"name": "refund",\n"kind": "Decision"\n\n', 3, 'not valid JSON'],
    ['// note\n{\n"name": "refund"\n}', 1, 'a comment'],
    ['```json\n{\n"name": "refund"\n}\n```', 1, 'Markdown fence'],
    ['[]', 1, 'does not hold a map'],
    ['', 1, 'empty'],
  ])('has its line in the JSON %j', async (text, line, cause) => {
    const problems = await problemsOf(text, 'refund.json');
    expect(problems).toMatchObject([{ line, cause: expect.stringContaining(cause) }]);
  });

  const laughs = Array.from(
    { length: 20 },
    (_, at) => `a${at + 1}: &a${at + 1} [*a${at}, *a${at}]`,
  );
  it.each([
    ['larger than 1024 KiB', `# ${'x'.repeat(1024 * 1024)}`],
    ['deeper than 32', `input: ${'['.repeat(500_000)}`],
    ['deeper than 32', `input: ${'{ not: '.repeat(32)}true${' }'.repeat(32)}`],
    ['more than 200 aliases', `description: &a x\ninput: { enum: [${'*a, '.repeat(201)}] }`],
    ['more than 250000 tokens', `rules: [${'1,'.repeat(100_000)}]`],
    ['written out, is larger', `a0: &a0 laugh\n${laughs.join('\n')}`],
    ['a list of 2001', `rules:\n${'  - { id: a, then: deny }\n'.repeat(2001)}`],
  ])('states the limit: %s', async (cause, body) => {
    expect(await problemsOf(HEAD + body)).toMatchObject([
      { cause: expect.stringContaining(cause) },
    ]);
  });

  it('is printed on one line', () => {
    const problem = { file: 'a.yaml', line: 3, cause: 'one\ntwo', fix: 'Mend it.' };
    expect(formatProblem(problem)).toBe('a.yaml:3: one two. Mend it.');
  });
});
