import { expect } from 'vitest';
import { auditLog, verifyReceipt } from '../../receipts/index.js';
import { sizeOf, statusesOf } from '../evidence/checks.js';
import { setUpApi } from '../harness/api.js';
import { scratchFolders } from '../harness/setup.js';
import { expectFailure } from './failure.js';
import { writeHistory } from './real-log.js';
import { shell } from './shell.js';

const { api, world, scenarioAlone } = setUpApi();
const newFolder = scratchFolders();

scenarioAlone('the first key and a saved checkpoint audit a whole log', {}, async (it) => {
  const [keys] = (await world.admin.keys()).keys;
  const { early, erased, approved } = await writeHistory(it, api);
  const head = await world.admin.checkpoint();
  const { run, read } = shell(
    newFolder(),
    { 'key.json': keys, 'saved.txt': early },
    { COUNTERSIGN_URL: api.url, COUNTERSIGN_TOKEN: api.auditor.token },
  );

  expect(await run('export --log --output log.jsonl')).toMatchObject({ status: 0 });
  const verify = 'verify log.jsonl --key key.json --checkpoint saved.txt';
  const { status, json } = await run(verify, { env: {} });
  expect(status).toBe(0);
  expect(json).toMatchObject({ valid: true, entries: sizeOf(head), checkpoint: head });
  expect(new Set(Object.values(statusesOf(json)))).toEqual(new Set(['pass']));
  expect(json.checks.map(({ detail }) => detail).join('\n')).toMatch(
    /2 signing keys.*unbroken: [1-9].*1 vote validly.*fields withheld, each named/s,
  );
  expect(json.notes).toEqual([
    `The saved checkpoint does not cover entries ${sizeOf(early)} to ${sizeOf(head) - 1}.`,
  ]);

  const lines = read('log.jsonl').trimEnd().split('\n');
  expect(await auditLog(lines, { keys, checkpoint: early })).toEqual(json);
  expect(JSON.parse(lines[erased]).withheld).toHaveProperty('input');
  expect(read('log.jsonl')).not.toContain('Zoë');
  // A line is a receipt by itself.
  const receipt = JSON.parse(lines[approved]);
  expect(verifyReceipt(receipt, { keys: await world.admin.keys() }).valid).toBe(true);

  const { body: part } = await api.auditor.get('/v1/log/entries?from=3');
  expect(part).toBe(`${lines.slice(3).join('\n')}\n`);
  expectFailure(await auditLog(part.split('\n'), { keys }), 'sequence', 0, /begins at entry 3/);
});
