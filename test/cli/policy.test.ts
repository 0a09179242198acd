import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { editorSchema } from '../../policies/editor-schema.js';
import { loadPolicyFiles } from '../../policies/files.js';
import { countersign, startCountersign } from '../harness/command.js';
import { scratchFolders } from '../harness/setup.js';

const cwd = scratchFolders()();
const run = (line, options = {}) => countersign(line.split(' '), { cwd, ...options });
const save = (name, contents) => writeFileSync(join(cwd, name), contents);

const PACKS = readdirSync('policies/packs');
const small = (when, version = '1') => `kind: Decision
name: small
version: '${version}'
executor: caller
input: { type: object, properties: { amount: { type: number } } }
actions: { pay: { blastRadius: small } }
defaultAction: pay
rules:
  - { id: low, when: '${when}', then: allow, risk: low }
`;

describe.concurrent('offline', () => {
  test('check gives 1 with the line of a misspelt field, and 2 for a file that is not there', async () => {
    save('typo.yaml', small('input.amuont < 5'));
    expect(await run('policy check typo.yaml')).toMatchObject({
      status: 1,
      json: { valid: false, errors: [{ line: 9, code: 'UNKNOWN_FIELD' }] },
    });
    expect((await run('policy check typo.yaml --no-json')).stdout).toMatch(
      /^typo.yaml:9: error: .*amuont.*amount/,
    );
    expect(await run('policy check nowhere.yaml')).toMatchObject({ status: 2 });
  });

  test('a warning fails check only with --strict', async () => {
    save('never.yaml', small('false'));
    const [usual, strict] = await Promise.all(
      ['', ' --strict'].map((flag) => run(`policy check never.yaml${flag}`)),
    );
    expect([usual.status, strict.status, usual.json.warnings.at(-1).code]).toEqual([
      0,
      1,
      'CONDITION_NEVER_TRUE',
    ]);
  });

  test('eval prints a line for each request, or nothing if one is malformed', async () => {
    save('eval.yaml', small('input.amount < 5'));
    const evaluate = (...lines) =>
      run('policy eval eval.yaml --requests -', { input: lines.join('\n') });
    const { status, stdout } = await evaluate(
      '{"input":{"amount":1}}',
      '',
      '{"input":{"amount":9}}',
    );
    expect([
      status,
      stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ]).toMatchObject([
      0,
      [
        { verdict: 'allow', risk: 'low', rules: ['low'] },
        { verdict: 'deny', risk: null, rules: [] },
      ],
    ]);
    expect(await evaluate('{"input":{}}', '{"inptu":{}}')).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(/:2: .*inptu/),
    });
  });

  test('import prints YAML that check takes', async () => {
    save(
      'agent.yaml',
      'version: "1"\ndefaults: { risk_level: low, approval: auto }\nrules:\n  - { name: no_delete, match: { type: "delete*" }, approval: block }\n',
    );
    save('native.yaml', (await run('policy import agent.yaml')).stdout);
    expect(await run('policy check native.yaml')).toMatchObject({
      status: 0,
      json: { documents: [{ name: 'agent' }] },
    });
  });

  test('the schema for editors is current, takes every pack, and refuses a misspelt key', async () => {
    const schema = JSON.parse(readFileSync('policy.schema.json', 'utf8'));
    expect(schema).toEqual(editorSchema('policy'));
    expect(JSON.parse((await run('policy schema')).stdout)).toEqual(schema);
    const fits = new Ajv({ strict: false }).compile(schema);
    const { documents } = await loadPolicyFiles(
      PACKS.map((pack) => `policies/packs/${pack}/policies`),
    );
    const written = documents.map(({ compiled }) => compiled.document);
    expect(written.length).toBeGreaterThan(PACKS.length);
    expect(written.filter((document) => !fits(document))).toEqual([]);
    expect(fits({ ...written[0], rulez: [] })).toBe(false);
  });
});

describe('on a dev stack with every pack', () => {
  let dev;
  beforeAll(async () => {
    await Promise.all(PACKS.map((pack) => run(`init ${pack} --pack ${pack}`)));
    save(
      'countersign.config.mjs',
      `export default { policies: ${JSON.stringify(PACKS.map((pack) => `./${pack}/policies`))} };`,
    );
    dev = await startCountersign(['dev', '--json', '--dir', 'state'], { cwd });
  });
  afterAll(() => dev.stop());

  test.concurrent.each(PACKS)('%s allows its sample input', async (pack) => {
    expect(await run(`run ${pack} --input ${pack}/input.json --key first`)).toMatchObject({
      status: 0,
      json: { outcome: 'allowed' },
    });
  });

  test.concurrent('the packs have no finding, and their cases fire every rule', async () => {
    const folders = PACKS.map((pack) => `${pack}/policies`).join(' ');
    expect(await run(`policy check ${folders} --strict`)).toMatchObject({
      status: 0,
      json: { warnings: [] },
    });
    expect(await run(`policy test ${folders} --require-coverage`)).toMatchObject({
      status: 0,
      json: { failed: 0 },
    });
  });

  test.concurrent('apply shows the diff, approve releases, and the export verifies', async () => {
    const pay = async (key) =>
      (await run(`run small --input - --key ${key}`, { input: '{"amount":7}' })).json.outcome;
    save('small.yaml', small('input.amount < 5'));
    expect((await run('policy apply small.yaml --no-json')).stdout).toContain(
      'countersign policy approve Decision/small@1',
    );
    expect(await run('policy approve small')).toMatchObject({
      status: 0,
      json: { items: [{ state: 'active', checker: 'approver1' }] },
    });
    save('small.yaml', small('input.amount < 10', '2'));
    expect((await run('policy apply small.yaml')).stderr).toMatch(
      /^- +when: input.amount < 5\n\+ +when: input.amount < 10$/m,
    );
    expect(await pay('before')).toBe('denied');
    const asAuthor = { env: { COUNTERSIGN_TOKEN: dev.ready.tokens.admin } };
    expect(await run('policy approve small', asAuthor)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('SAME_PRINCIPAL'),
    });
    await run('policy approve small@2');
    expect(await pay('after')).toBe('allowed');

    save('keys.json', (await run('keys list')).stdout);
    const { stdout: bundle } = await run('policy export small');
    const verify = (input) => run('verify - --key keys.json', { input });
    expect(await verify(bundle)).toMatchObject({ status: 0, json: { release: { version: '2' } } });
    expect(await verify(bundle.replace('< 10', '< 99'))).toMatchObject({ status: 1 });
    expect((await run('policy list small --name small --no-json')).stdout).toMatch(
      /small +1 +retired.*\n.*small +2 +active/,
    );
  });

  test.concurrent('a grant is suspended, and the phase is set', async () => {
    save('grant.yaml', 'kind: Grant\nname: bot@shop\nversion: 1\nagent: bot\nprofile: payer\n');
    await run('policy apply grant.yaml');
    await run('policy approve bot@shop');
    expect(await run('grants suspend bot@shop --reason drill')).toMatchObject({
      json: { standing: 'suspended' },
    });
    expect((await run('claims --no-json')).stdout).toMatch(
      /Grant\/bot@shop@1 +suspended +admin +drill/,
    );
    await run('phase peak');
    expect((await run('settings')).json).toEqual({
      phase: 'peak',
      requireReview: false,
      infer: false,
      compareOutcomes: false,
      archiveHistories: false,
    });
  });
});
