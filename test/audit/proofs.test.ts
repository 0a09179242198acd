import { expect, test } from 'vitest';
import { fromBase64 } from '../../receipts/bytes.js';
import { parseCheckpoint } from '../../receipts/checkpoint.js';
import { leafHashOf } from '../../receipts/entry.js';
import { verifyConsistency, verifyInclusion } from '../../receipts/merkle.js';
import { native } from '../../receipts/native.js';
import { callerOf, refusal } from '../harness/api.js';
import { exportLines, serveLogs } from './real-log.js';

const [{ admin, auditor, url, grow }] = await serveLogs(1);

const texts = [await grow(0), await grow(), await grow()];
await admin.keyStore.log.rotate();
texts.push(await grow(), await grow(), await grow(2));
const heads = texts.map((text) => parseCheckpoint(text));
const newest = heads.at(-1)!;
const entries = (await exportLines(auditor)).map((line) => JSON.parse(line));

const prove = async (query) => (await auditor.get(`/v1/log/proofs/${query}`)).body;

function isIncluded(entry, path, head) {
  const leafHash = fromBase64(leafHashOf(native, entry));
  const { index } = entry.header;
  return verifyInclusion(native, { ...head, index, leafHash, path: path.map(fromBase64) });
}

test('each entry is proved against each signed checkpoint that covers it', async () => {
  for (const head of heads) {
    for (const [index, entry] of entries.slice(0, head.size).entries()) {
      const { path, ...rest } = await prove(`inclusion?index=${index}&size=${head.size}`);
      expect(rest).toEqual({ index, size: head.size, leafHash: leafHashOf(native, entry) });
      expect(isIncluded(entry, path, head)).toBe(true);
    }
  }
});

test('each checkpoint is proved to extend each earlier one', async () => {
  for (const [place, { size: oldSize, root: oldRoot }] of heads.entries()) {
    for (const head of heads.slice(place)) {
      const path = (await prove(`consistency?from=${oldSize}&to=${head.size}`)).path.map(
        fromBase64,
      );
      expect(verifyConsistency(native, { ...head, oldSize, oldRoot, path })).toBe(true);
    }
  }
});

test.each([
  [heads[0], ['created']],
  [newest, ['created', 'rotated']],
])('the key history is proved as far as a checkpoint goes', async (head, events) => {
  const history = await prove(`keys?size=${head.size}`);
  expect(history.entries.map(({ entry }) => entry.body.event)).toEqual(events);
  expect(history.entries.every(({ entry, path }) => isIncluded(entry, path, head))).toBe(true);
});

test.each([
  ['inclusion?index=1&', 'size'],
  ['consistency?from=3&', 'to'],
  ['keys?', 'size'],
])('%s takes the newest size, and needs a token', async (query, name) => {
  expect(await prove(query)).toEqual(await prove(`${query}${name}=${newest.size}`));
  expect((await callerOf(url).get(`/v1/log/proofs/${query}`)).status).toBe(401);
});

test.each([
  'inclusion',
  'inclusion?index=',
  'inclusion?index=-1',
  'inclusion?index=1.5',
  'inclusion?index=one',
  'inclusion?index=0&index=1',
  'inclusion?index=99999999999999999999',
  `inclusion?index=${newest.size}`,
  'inclusion?index=3&size=3',
  'inclusion?index=0&size=0',
  `inclusion?index=0&size=${newest.size + 1}`,
  'inclusion?index=0&other=1',
  'consistency',
  'consistency?from=0',
  'consistency?from=4&to=3',
  `consistency?from=${newest.size + 1}`,
  `consistency?from=1&to=${newest.size + 1}`,
  'keys?size=0',
  `keys?size=${newest.size + 1}`,
])('%s is refused', async (query) => {
  expect(await auditor.get(`/v1/log/proofs/${query}`)).toMatchObject(
    refusal(400, 'REQUEST_INVALID'),
  );
});
