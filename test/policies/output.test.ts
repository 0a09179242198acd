import { expect, it } from 'vitest';
import { checkOutput } from '../../policies/output.js';
import { policyWith } from './fixtures.js';

const output = { type: 'object', required: ['id'], properties: { id: { type: 'number' } } };
const policy = policyWith({
  actions: { pay: { blastRadius: 'tiny' }, '*': { blastRadius: 'tiny', output } },
});

it.each([
  ['ship', { id: 1, extra: true }, undefined],
  ['ship', { id: 'secret' }, 'result.id must be number'],
  ['ship', {}, 'result.id is required'],
  ['ship', null, 'result must be object'],
  ['pay', null, undefined],
])('checks the result of %s, %j', (type, result, fault) => {
  expect(checkOutput(policy, type, result)).toBe(fault);
});
