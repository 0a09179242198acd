import { Client, Connection } from '@temporalio/client';
import { expect, onTestFinished, test } from 'vitest';
import { startTestStack } from '../../cli/testing.js';
import { callerOf } from '../harness/api.js';
import { countersign, startCountersign } from '../harness/command.js';
import { holdsTrace, newKey, rawHistory } from '../harness/history.js';
import { handlersOf, policyOf, scratchFolders, unique, writePolicy } from '../harness/setup.js';
import { Target } from '../harness/target.js';

const newFolder = scratchFolders();
const secret = unique('a-secret');

async function expectEncrypted(address, id) {
  const connection = await Connection.connect({ address });
  const history = await rawHistory(new Client({ connection }), id).finally(() =>
    connection.close(),
  );
  expect(history.includes('binary/countersign-encrypted')).toBe(true);
  expect(holdsTrace(history, secret)).toBe(false);
}

test('dev encrypts with the key in its environment, and lets its own UI decrypt', async () => {
  const cwd = newFolder();
  await countersign(['init'], { cwd });
  const env = { COUNTERSIGN_HISTORY_KEY: newKey() };
  const dev = await startCountersign(['dev', '--json', '--dir', 'state'], { cwd, env });
  onTestFinished(() => dev.stop());
  const { api, temporal, temporalUi, tokens } = dev.ready;

  const input = JSON.stringify({ orderId: secret, amount: 1 });
  const { json } = await countersign('run refund --input - --key a'.split(' '), { cwd, input });
  expect(json.outcome).toBe('verified');
  await expectEncrypted(temporal, json.id);

  const browser = callerOf(api);
  const { headers } = await browser.post('/auth/token', { token: tokens.admin }, { origin: api });
  const [cookie] = headers.getSetCookie()[0].split(';');
  const decoded = await browser.post('/v1/codec/decode', {}, { cookie, origin: temporalUi });
  expect(decoded.status).toBe(200);
  expect(decoded.headers.get('access-control-allow-origin')).toBe(temporalUi);
});

test('a test stack encrypts with the key that it is given', async () => {
  const [historyKey, policies] = [newKey(), newFolder()];
  writePolicy(policies, policyOf('pay', {}));
  const stack = await startTestStack({ historyKey });
  onTestFinished(() => stack.stop());
  const { client } = await stack.serve({ policies, decisions: [handlersOf('pay', new Target())] });

  const input = { amount: 1, note: secret };
  const { id, outcome } = await client.run({ decision: 'pay', key: 'a', input });
  expect(outcome).toBe('verified');
  await expectEncrypted(stack.temporal, id);
  expect(stack.env.COUNTERSIGN_HISTORY_KEY).toBe(historyKey);
});
