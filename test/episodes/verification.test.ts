import { expect } from 'vitest';
import { ActionRefused } from '../../index.js';
import { codesOf, driftOf } from '../harness/setup.js';
import { never } from '../harness/target.js';
import { setUpWorld } from '../harness/world.js';

const { scenario } = setUpWorld();

const fail = () => ({ outcome: 'fail', detail: 'The balance is off' });
const throwing = (error) => () => Promise.reject(error);

for (const [what, verifier, drift] of [
  ['fails', fail, 'yellow verify VERIFY_FAILED'],
  ['is inconclusive', () => ({ outcome: 'inconclusive' }), 'yellow verify VERIFY_INCONCLUSIVE'],
  ['throws', throwing(new Error('down')), 'yellow verify VERIFY_INCONCLUSIVE'],
  ['returns no finding', () => true, 'yellow verify VERIFY_INCONCLUSIVE'],
  ['never returns', never, 'red verify VERIFY_TIMEOUT'],
]) {
  scenario(
    `one verifier that ${what} rolls the plan back`,
    { handlers: { verifiers: { custom: verifier } } },
    async (it) => {
      const result = await it.run({ amount: 1, to: ['a', 'b'] });
      expect(result.outcome).toBe('rolled_back');
      expect(driftOf(result)).toEqual([drift]);
      expect(it.target.trail).toEqual(['act a', 'act b', 'rollback b', 'rollback a']);
    },
  );
}

scenario(
  'verifyTimeoutMs bounds one verifier within the stage',
  {
    policy: {
      envelope: { stageBudgetsMs: { verify: 500_000 }, verification: { verifyTimeoutMs: 500 } },
    },
    handlers: { verifiers: { custom: never } },
  },
  async (it) => expect(driftOf(await it.run())).toEqual(['red verify VERIFY_TIMEOUT']),
);

scenario(
  'onVerifyFailure: hitl leaves the effect for a person',
  { policy: { onVerifyFailure: 'hitl' }, handlers: { verifiers: { custom: fail } } },
  async (it) => {
    const result = await it.run();
    expect(result.outcome).toBe('unresolved');
    expect(driftOf(result)).toEqual(['yellow verify VERIFY_FAILED', 'red outcome UNRESOLVED']);
    expect(it.target.trail).toEqual(['act a']);
  },
);

scenario(
  'with no rollback, a wrong effect is unresolved',
  { handlers: { verifiers: { custom: fail }, actions: { pay: { rollback: undefined } } } },
  async (it) => {
    const result = await it.run();
    expect(result.outcome).toBe('unresolved');
    expect(codesOf(result)).toContain('NO_ROLLBACK');
  },
);

for (const error of [new Error('timeout'), new ActionRefused('too late to void')]) {
  scenario(
    `a rollback that throws ${error.name} is unresolved, and earlier actions stay`,
    ({ state }) => ({
      handlers: {
        verifiers: { custom: fail },
        actions: {
          pay: {
            rollback: ({ target }) => {
              state.undone = [...(state.undone ?? []), target];
              throw error;
            },
          },
        },
      },
    }),
    async (it) => {
      const result = await it.run({ amount: 1, to: ['a', 'b'] });
      expect(result.outcome).toBe('unresolved');
      expect(driftOf(result)).toContain('red outcome ROLLBACK_FAILED');
      expect(it.state.undone).toEqual(['b']);
    },
  );
}

scenario(
  'a rollback whose reply is lost is found by its own look-up',
  ({ target }) => ({
    handlers: {
      verifiers: { custom: fail },
      actions: {
        pay: {
          rollback: (call) => {
            target.undo(call);
            throw new Error('connection reset');
          },
          lookupRollback: ({ actionKey }) => (target.effects.has(actionKey) ? undefined : 'gone'),
        },
      },
    },
  }),
  async (it) => {
    expect((await it.run()).outcome).toBe('rolled_back');
    expect(it.target.trail).toEqual(['act a', 'rollback a']);
  },
);

scenario(
  'a result that breaks the output schema stops the plan, and is never verified',
  {
    policy: {
      actions: {
        pay: {
          output: { type: 'object', properties: { amount: { type: 'number', maximum: 50 } } },
        },
      },
    },
  },
  async (it) => {
    expect((await it.run({ amount: 50 })).outcome).toBe('verified');
    const result = await it.run({ amount: 51, to: ['b', 'c'] });
    expect(result.outcome).toBe('rolled_back');
    expect(driftOf(result)).toEqual(['yellow outcome OUTPUT_INVALID']);
    expect(it.target.trail).toEqual(['act a', 'act b', 'rollback b']);
  },
);
