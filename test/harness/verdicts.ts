import { expect } from 'vitest';
import { checkVerdict } from '../../insights/rerun/verdict.js';

/** The gate gives every real episode of a log its verdict again, from the log alone. */
export function rerunVerdicts(entries) {
  const drafted = entries.filter(({ body }) => body.event === 'drafted');
  const documents = Object.fromEntries(drafted.map(({ body }) => [body.hash, body.document]));
  const failures = entries
    .filter(
      ({ header, body }) => header.kind === 'episode' && body.workflow?.workflowId === header.id,
    )
    .map((entry) => ({ decision: entry.body.decision, ...checkVerdict(entry, documents) }))
    .filter(({ status }) => status === 'fail');
  expect(failures).toEqual([]);
}
