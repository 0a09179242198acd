import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { besideDev } from '../../cli/mcp/place.js';
import { countersign, startCountersign } from '../harness/command.js';
import { eventually, scratchFolders } from '../harness/setup.js';

const newFolder = scratchFolders();
const cwd = newFolder();
const run = (line, options = {}) => countersign(line.split(' '), { cwd, ...options });
const save = (name, contents) => writeFileSync(join(cwd, name), contents);
const refund = (orderId, amount, flags = '') =>
  run(`run refund --input - --key ${orderId}${flags}`, {
    input: JSON.stringify({ orderId, amount }),
  });

let dev;
const startDev = async () =>
  (dev = await startCountersign(['dev', '--json', '--dir', 'state'], { cwd }));
beforeAll(async () => {
  await run('init');
  await startDev();
});
afterAll(() => dev.stop());

describe.concurrent('on the project that init writes', () => {
  test('dev prints one line, with the addresses and four tokens', () => {
    expect(dev.stdout.split('\n')).toHaveLength(2);
    expect(Object.keys(dev.ready)).toEqual(['api', 'temporal', 'temporalUi', 'database', 'tokens']);
    expect(Object.keys(dev.ready.tokens)).toEqual(['admin', 'requester', 'approver1', 'approver2']);
  });

  test('a gateway beside it takes the master key of the environment first, as dev does', async () => {
    const keyWith = async (env) =>
      (await besideDev({ ...dev.ready, dir: join(cwd, 'state') }, env)).options.masterKey;
    expect(await keyWith({ COUNTERSIGN_MASTER_KEY: 'given' })).toBe('given');
    expect(await keyWith({})).toBe(readFileSync(join(cwd, 'state/master.key'), 'utf8').trim());
  });

  test('init overwrites nothing', async () => {
    expect(await run('init')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('Nothing was written'),
    });
  });

  test('run gives a receipt that verifies, and 1 for a denial', async () => {
    const paid = await run('run refund --input input.json --key first');
    expect(paid).toMatchObject({ status: 0, json: { outcome: 'verified' } });
    save('keys.json', (await run('keys list')).stdout);
    expect(await run('verify - --key keys.json', { input: paid.stdout })).toMatchObject({
      status: 0,
      json: { valid: true },
    });
    const [again, evaluated] = await Promise.all([
      run('run refund --input input.json --key second --no-json'),
      run('evaluate refund --input input.json --no-json'),
    ]);
    expect(again).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('RULE_DENIED (repeat): Already refunded'),
    });
    expect(evaluated).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/be deny[^]*RULE_DENIED \(repeat\)/),
    });
  });

  test('approvals, approve, show and explain', async () => {
    const {
      status,
      json: { id },
    } = await refund('large', 900);
    expect(status).toBe(1);
    const waiter = refund('large', 900, ' --until-sealed');
    expect((await run('approvals --no-json')).stdout).toMatch(
      new RegExp(`^${id} +refund +waiting +standard`, 'm'),
    );
    expect(await run(`approve ${id} --as requester`)).toMatchObject({
      status: 1,
      json: { code: 'SELF_APPROVAL' },
    });
    expect(await run(`approve ${id} --digest ${'A'.repeat(43)}=`)).toMatchObject({
      status: 1,
      json: { code: 'WRONG_DIGEST' },
    });
    save('terminal.cjs', 'process.stdin.isTTY = true;');
    const atTerminal = { env: { NODE_OPTIONS: '--require ./terminal.cjs' }, input: 'n\n' };
    expect(await run(`approve ${id}`, atTerminal)).toMatchObject({
      json: { code: 'NOT_SENT' },
      stderr: expect.stringMatching(/"amount":900[^]*Do you approve this/),
    });
    expect(await run(`approve ${id} --no-json`)).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('"amount":900'),
    });
    expect(await waiter).toMatchObject({ status: 0, json: { outcome: 'verified' } });
    const [shown, explained] = await Promise.all([
      run(`show ${id} --no-json`),
      run(`explain ${id}`),
    ]);
    expect(shown.stdout).toContain('is sealed as verified');
    expect(explained.json.paragraph).toContain('"approver1" approved it');
  });

  test.each([
    ['deny', 'denied'],
    ['cancel', 'cancelled'],
    ['degrade', 'abstained'],
  ])('%s ends a waiting episode as %s', async (command, outcome) => {
    const { id } = (await refund(command, 900)).json;
    await run(`${command} ${id}`);
    expect((await run(`show ${id} --wait 120`)).json.outcome).toBe(outcome);
  });

  test('a file of requests runs in order, and a refusal of one does not stop the rest', async () => {
    await refund('line-2', 1);
    const lines = [1, 2, 3].map((each) =>
      JSON.stringify({ key: `line-${each}`, input: { orderId: `line-${each}`, amount: 5 } }),
    );
    save('many.jsonl', Buffer.from(`\uFEFF${lines.join('\r\n\r\n')}\r\n`, 'utf16le'));
    const { status, stdout, stderr } = await run('run refund --input many.jsonl');
    expect(
      stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ).toMatchObject([
      { line: 1, outcome: 'verified' },
      { line: 3, error: { code: 'KEY_CONFLICT' } },
      { line: 5, outcome: 'verified' },
    ]);
    expect([status, stderr]).toEqual([1, expect.stringContaining('2 verified, 1 error')]);
  });

  test("list and export find an episode, and a caller's text cannot drive the terminal", async () => {
    await refund('=\u001b[2Jx', 5, ' --subject marked');
    const [listed, counted] = await Promise.all([
      run('list --subject marked --since 24h --no-json'),
      run('list --subject marked --count outcome'),
      run('export --subject marked --output out.csv'),
    ]);
    expect(listed.stdout).toMatch(/verified +requester +=\\u001b\[2Jx\n$/);
    expect(counted.json.groups).toEqual([{ value: 'verified', count: 1 }]);
    expect(readFileSync(join(cwd, 'out.csv'), 'utf8')).toContain(`"'=\u001b[2Jx"`);
    expect((await run('export --log')).json.header).toMatchObject({ kind: 'key', index: 0 });
  });

  test('a principal works from anywhere with the two variables, until it is revoked', async () => {
    const { token } = (await run('principals create ci --roles auditor,requester --expires-at 90d'))
      .json;
    const elsewhere = {
      cwd: newFolder(),
      env: { COUNTERSIGN_URL: dev.ready.api, COUNTERSIGN_TOKEN: token },
    };
    expect((await run('principals list --no-json', elsewhere)).stdout).toMatch(
      /^ci +token +active +20.*auditor, requester$/m,
    );
    expect(await run('freeze', elsewhere)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('FORBIDDEN'),
    });
    await run('principals revoke ci');
    expect(await run('usage', elsewhere)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('revoked'),
    });
    expect((await run('security-events --kind sign_in --no-json')).stdout).toMatch(
      /PRINCIPAL_REVOKED +ci/,
    );
  });
});

test('freeze stops actions until it is lifted', async () => {
  await run('freeze --decision refund --reason Incident');
  expect((await run('freeze --list --no-json')).stdout).toMatch(
    /refund +abstain \(freeze\).*admin +Incident/,
  );
  expect((await refund('frozen', 5)).json.outcome).toBe('abstained');
  expect((await run('drift --group --no-json')).stdout).toContain('FROZEN');
  expect((await run('freeze --decision refund --lift')).json).toEqual({ items: [] });
});

test('a standing degrade prints the command that lifts it', async () => {
  const { stdout } = await run('degrade --step hitl --decision refund --no-json');
  expect((await run(/countersign (.*)/.exec(stdout)![1])).json).toEqual({ items: [] });
});

test('dev reloads a policy as it is saved, and keeps the last good one', async () => {
  const file = 'policies/refund.yaml';
  const policy = readFileSync(join(cwd, file), 'utf8');
  save(file, `${policy.replace('> 500', '> 50')}approval: { roles: [finance] }\n`);
  await eventually(() =>
    expect(dev.stderr).toMatch(/Version 1\.0\.0\+dev\.\w{8} of "refund" is now active/),
  );
  save(file, policy.replace('then: review', 'then: reveiw'));
  await eventually(() => expect(dev.stderr).toMatch(/refund\.yaml:\d+.*keeps serving/));

  const { id, approval } = (await refund('reloaded', 60)).json;
  expect(approval.asked).toEqual(['finance']);
  expect((await run(`approve ${id} --as approver2`)).status).toBe(0);
});

test('dev stops cleanly, and starts again with the same tokens and episodes', async () => {
  const { tokens } = dev.ready;
  expect(await dev.stop()).toBe(0);
  expect([
    existsSync(join(cwd, '.countersign')),
    readdirSync(join(cwd, 'state/stack-processes')),
  ]).toEqual([false, []]);
  expect(await run('list')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('No "countersign dev" runs'),
  });

  await startDev();
  expect(dev.ready.tokens).toEqual(tokens);
  expect((await run('list --key first')).json.items).toMatchObject([{ outcome: 'verified' }]);
});
