import { expect, it } from 'vitest';
import { balanceAt, Ledger } from '../../chaos/target/ledger.js';

const ORDER = { key: 'job', position: 0, direction: 'act', idempotencyKey: 'same', delayMs: 1 };

it.each([
  [{ type: 'once', conduct: 'normal' }, ['ok', 'ok'], 2],
  [{ type: 'once_with_lookup', conduct: 'drop_reply' }, ['none', 'ok'], 2],
  [{ type: 'idempotent', conduct: 'drop_reply' }, ['none', 'ok'], 1],
  [{ type: 'once', conduct: 'drop_request' }, ['none', 'ok'], 1],
  [{ type: 'once', conduct: 'land_late' }, ['ok', 'ok'], 2],
  [{ type: 'once', conduct: 'hollow' }, ['ok', 'ok'], 0],
  [{ type: 'once', conduct: 'normal', notAfter: 1 }, ['refused', 'refused'], 0],
])('answers %o, sent twice, with %o and %i effects', async (changes, replies, effects) => {
  const ledger = new Ledger();
  const order: any = { ...ORDER, ...changes };
  expect([await ledger.take(order), await ledger.take(order)]).toEqual(replies);
  expect(ledger.calls).toHaveLength(2);
  expect(balanceAt(ledger.calls, 0)).toBe(effects);
});
