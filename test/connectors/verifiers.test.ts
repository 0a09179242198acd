import { expect, test } from 'vitest';
import { invariantCheck, readAfterWrite } from '../../connectors/index.js';

const call: any = { input: { amount: 5 } };
const state = { status: 'paid', lines: [{ amount: 5, note: 'x' }], at: new Date(0) };

test.each([
  [{ status: 'paid' }, { outcome: 'pass' }],
  [{ lines: [{ amount: 5 }], at: '1970-01-01T00:00:00.000Z' }, { outcome: 'pass' }],
  [
    { lines: [{ amount: '5' }] },
    { outcome: 'fail', detail: 'state.lines.0.amount is not as expected.' },
  ],
  [{ lines: [] }, { outcome: 'fail' }],
  [{ absent: null }, { outcome: 'fail' }],
  [(read, { input }) => read.lines[0].amount === input.amount, { outcome: 'pass' }],
  [async () => false, { outcome: 'fail' }],
  [() => ({ status: 'paid' }), { outcome: 'inconclusive' }],
  [undefined, { outcome: 'inconclusive' }],
])('read_after_write expecting %o gives %o', async (expected: any, finding) => {
  expect(await readAfterWrite({ read: async () => state, expect: expected })(call)).toMatchObject(
    finding,
  );
});

test('read_after_write fails where nothing was read', async () => {
  expect(await readAfterWrite({ read: () => undefined, expect: {} })(call)).toMatchObject({
    outcome: 'fail',
  });
});

test.each([
  [{ one: () => true, two: async () => true }, { outcome: 'pass' }],
  [
    { one: () => undefined, two: () => false },
    { outcome: 'fail', detail: expect.stringContaining('"two"') },
  ],
  [{ one: () => true, two: () => undefined }, { outcome: 'inconclusive' }],
  [{}, { outcome: 'inconclusive' }],
])('invariant_check of %o gives %o', async (invariants, finding) => {
  expect(await invariantCheck(invariants)(call)).toMatchObject(finding);
});

test.each([[Promise.resolve({ status: 'paid' })], [{ status: undefined }], [{ at: new Date(0) }]])(
  'an expectation that would match without a comparison is refused: %#',
  (expected: any) => {
    expect(() => readAfterWrite({ read: () => ({}), expect: expected })).toThrow(
      'must be a function',
    );
  },
);
