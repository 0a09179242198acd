import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, inject, test } from 'vitest';
import { API_KEY, fails, plans, startProvider } from './provider.js';

const { baseURL, script } = await startProvider();

function runExample(variables) {
  const env = {
    PATH: process.env.PATH,
    COUNTERSIGN_TEMPORAL_BIN: inject('temporalBinary' as never),
    ...variables,
  };
  return promisify(execFile)(process.execPath, ['dist/examples/model/main.js'], { env });
}

const grants = plans({ type: 'grant_credit', target: 'customer-42', params: { amount: 12 } });

test.each([
  ['follows the model', grants, /: verified\n.*"amount":12/s],
  ['falls back on its rules', fails(500), /: verified\n.*HTTP 500.*"amount":5/s],
])('the example %s', async (_, answer, output) => {
  const { name, requests } = script(answer);
  const { stdout } = await runExample({
    MODEL_URL: baseURL,
    MODEL_NAME: name,
    MODEL_API_KEY: API_KEY,
  });
  expect(stdout).toMatch(output);
  expect(requests).toMatchObject([{ headers: { authorization: `Bearer ${API_KEY}` } }]);
});

test('the example has no address of its own', async () => {
  await expect(runExample({ MODEL_NAME: 'any' })).rejects.toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Set MODEL_URL'),
  });
});
