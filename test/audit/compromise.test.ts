import { expect, test } from 'vitest';
import { sizeOf, statusesOf } from '../evidence/checks.js';
import { expectFailure } from './failure.js';
import { audit, exportLines, serveLogs } from './real-log.js';

const [{ admin, auditor, firstKey, grow }] = await serveLogs(1);

const early = await grow(2);
const lastBefore = await grow(2);
const linesBefore = await exportLines(auditor);
await admin.keyStore.log.compromise(firstKey.kid);
const late = await grow(2);
const lines = await exportLines(auditor);
const keys = await admin.keys();

test.each([
  ['no checkpoint', undefined, 0, /no saved checkpoint covers/],
  ['an early checkpoint', early, sizeOf(early), /no saved checkpoint covers/],
  ['a checkpoint from after the news', late, 0, /before the checkpoint was saved/],
])('with %s, the signatures hold and the trust ends', async (_, checkpoint, index, cause) => {
  const result = await audit(lines, { keys, checkpoint });
  expectFailure(result, 'key_trust', index, cause);
  expect(statusesOf(result)).toMatchObject({ signature: 'pass', key_trust: 'fail' });
});

test('the notes say what is still vouched for', async () => {
  const { notes } = await audit(lines, { keys, checkpoint: early });
  const after = `entries ${sizeOf(lastBefore)} to ${sizeOf(late) - 1}`;
  expect(notes).toContain(
    `The supplied keys vouch for entries 0 to ${sizeOf(early) - 1} and ${after}.`,
  );
});

test('a checkpoint that covers all that the key signed keeps the log valid', async () => {
  expect((await audit(lines, { keys, checkpoint: lastBefore })).failure).toBeUndefined();
});

test('the stolen key vouches for no successor', async () => {
  const result = await audit(lines, { keys: firstKey, checkpoint: lastBefore });
  expectFailure(result, 'key_trust', sizeOf(lastBefore), /no trusted rotation/);
});

test('the news counts from the log alone, and from the key file alone', async () => {
  const unaware = keys.keys.map(({ state, ...jwk }) => jwk);
  for (const result of [
    await audit(lines, { keys: unaware, checkpoint: early }),
    await audit(linesBefore, { keys, checkpoint: early }),
  ]) {
    expectFailure(result, 'key_trust', sizeOf(early), /is compromised/);
  }
  expect((await audit(linesBefore, { keys: unaware, checkpoint: early })).valid).toBe(true);
});
