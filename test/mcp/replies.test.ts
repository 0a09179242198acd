import { expect, test } from 'vitest';
import { CountersignError } from '../../contracts/errors.js';
import { HttpProblem } from '../../server/http/problems.js';
import { describeFault } from '../../server/mcp/replies.js';

test.each([
  [new HttpProblem('QUOTA_EXCEEDED', 'It is spent.'), 'It is spent. Nothing was done.'],
  [new CountersignError('STORE_UNAVAILABLE', 'db:5432'), '(STORE_UNAVAILABLE). Call again'],
])('an agent is told whether to call again after %s', (error, advice) => {
  expect(JSON.stringify(describeFault(error))).toContain(advice);
});
