import { describe, expect, test } from 'vitest';
import { findings } from '../findings.js';
import { first, jwkOf, SampleLog, second, stranger, third } from '../sample-log.js';

/** Episodes at 1, 3 and 5, one under each key. */
function threeGenerations() {
  const log = new SampleLog();
  log.episode();
  log.rotate(second);
  log.episode();
  log.rotate(third);
  log.episode();
  return log;
}

function expectDistrust(receipt, detail, options = {}) {
  const result = findings(receipt, options);
  expect(result.valid).toBe(false);
  expect(result.key_trust).toMatch(/^fail/);
  expect(result.key_trust).toMatch(detail);
}

test.each([0, 1, 2, 3, 4, 5])(
  'after two rotations, entry %i verifies from the first key',
  (index) => {
    expect(findings(threeGenerations().receipt(index, { keys: [4, 0, 2] })).valid).toBe(true);
  },
);

test('a later key verifies its own entries, and not earlier ones', () => {
  const log = threeGenerations();
  const pinned = { keys: jwkOf(third) };
  expect(findings(log.receipt(5, { keys: [0, 2, 4] }), pinned).valid).toBe(true);
  expect(findings(log.receipt(5, { keys: [4] }), pinned).valid).toBe(true);
  expectDistrust(log.receipt(3, { keys: [0, 2, 4] }), /not supplied/, pinned);
});

test('either key may sign the checkpoint that ends with their handover', () => {
  for (const signer of [first, second]) {
    expect(findings(threeGenerations().receipt(2, { size: 3, signer })).valid).toBe(true);
  }
});

test('a key inside the receipt gives a valid signature, and no trust', () => {
  const log = new SampleLog(stranger);
  const index = log.episode();
  expect(findings(log.receipt(index, { keys: [0] })).signature).toMatch(/^pass/);
  expectDistrust(log.receipt(index, { keys: [0] }), /not supplied/);
  expect(findings(log.receipt(index)).signature).toMatch(/^not checked/);
  expectDistrust(log.receipt(index), /not supplied/);
});

test('a missing, edited or foreign rotation leads nowhere', () => {
  const log = threeGenerations();
  expectDistrust(log.receipt(5, { keys: [4] }), /no trusted rotation/);
  expectDistrust(log.receipt(1), /No trusted key signed the checkpoint/);

  const edited = log.receipt(5, { keys: [2] });
  edited.proof.keys[0].body.key = jwkOf(third);
  expectDistrust(edited, /do not match/);

  const elsewhere = new SampleLog(first, 'other.test/log');
  edited.proof.keys = [elsewhere.receipt(elsewhere.rotate(third))];
  expectDistrust(edited, /another log/);
});

test('only a rotation passes trust on', () => {
  const log = new SampleLog();
  const created = log.append('key', { event: 'created', key: jwkOf(second) });
  const note = log.append('note', { event: 'rotated', key: jwkOf(second) });
  const index = log.episode({}, { signer: second });
  expectDistrust(log.receipt(index, { keys: [created] }), /must sign its own entry/);
  expectDistrust(log.receipt(index, { keys: [note] }), /not supplied/);
});

test('a key signs one successor, and never returns', () => {
  const forked = threeGenerations();
  const fork = forked.rotate(stranger, first);
  expectDistrust(forked.receipt(forked.episode(), { keys: [2, fork] }), /more than one successor/);

  const looped = threeGenerations();
  const loop = looped.rotate(second);
  expectDistrust(looped.receipt(looped.episode(), { keys: [2, 4, loop] }), /introduced twice/);
});

test('a key vouches only for its own part of the log', () => {
  const log = new SampleLog();
  const early = log.episode({}, { signer: second });
  const keys = [log.rotate(second)];
  const late = log.episode({}, { signer: first });
  expectDistrust(log.receipt(early, { keys }), /came into use only at 3/);
  expectDistrust(log.receipt(late, { keys }), /named its successor at 2/);
  expectDistrust(log.receipt(0, { keys, signer: first }), /checkpoint.*named its successor/);
});

describe('a compromised key', () => {
  const log = threeGenerations();
  const keys = [{ ...jwkOf(first), state: 'compromised' }, jwkOf(first)];
  const savedAt = (size, signer) => ({ keys, checkpoint: log.checkpoint(size, signer) });

  test('is trusted only for entries that the saved checkpoint covers', () => {
    const receipt = log.receipt(1, { size: 3, signer: first, saved: 2 });
    expect(findings(receipt, savedAt(2, first)).valid).toBe(true);
    expect(findings(receipt, { keys }).signature).toMatch(/^pass/);
    expectDistrust(receipt, /compromised/, { keys });

    const later = log.receipt(1, { size: 3, signer: first, saved: 1 });
    expectDistrust(later, /compromised/, savedAt(1, first));
  });

  test('gains nothing from a saved checkpoint of another history', () => {
    const forged = new SampleLog();
    const receipt = forged.receipt(forged.episode({ outcome: 'denied' }));
    expectDistrust(receipt, /compromised/, savedAt(2, first));
  });

  test('passes trust on only through a rotation that is covered', () => {
    const receipt = (saved) => log.receipt(5, { keys: [2, 4], saved });
    expect(findings(receipt(3), savedAt(3, first)).valid).toBe(true);
    expectDistrust(receipt(2), /no trusted rotation/, savedAt(2, first));
  });
});
