import type { Client } from '@temporalio/client';
import type { NativeConnection } from '@temporalio/worker';
import type { Logger } from 'pino';
import { SEARCH_ATTRIBUTES } from '../contracts/protocol.js';

const KEYWORD = 2;
const TIMEOUT_MS = 10_000;
const NAMES = Object.values(SEARCH_ATTRIBUTES);

/** A query is the one way to ask that every kind of namespace and credential allows. */
async function isRegistered(temporal: Client, name: string): Promise<boolean> {
  const { namespace } = temporal.options;
  return temporal.workflowService
    .listWorkflowExecutions({ namespace, pageSize: 1, query: `${name} = '-'` })
    .then(
      () => true,
      () => false,
    );
}

async function findMissing(temporal: Client): Promise<string[]> {
  const registered = await Promise.all(NAMES.map((name) => isRegistered(temporal, name)));
  return NAMES.filter((_, index) => !registered[index]);
}

/**
 * Registers our search attributes, and says whether the namespace has them. Temporal Cloud does not
 * let a worker register any, and episodes then run without them.
 */
export function ensureSearchAttributes(
  connection: NativeConnection,
  temporal: Client,
  log: Logger,
): Promise<boolean> {
  return temporal.withDeadline(Date.now() + TIMEOUT_MS, async () => {
    const missing = await findMissing(temporal);
    if (missing.length === 0) {
      return true;
    }
    const searchAttributes = Object.fromEntries(missing.map((name) => [name, KEYWORD]));
    try {
      const { namespace } = temporal.options;
      await connection.operatorService.addSearchAttributes({ namespace, searchAttributes });
      return true;
    } catch {
      // Another worker may have been first.
      const stillMissing = await findMissing(temporal);
      if (stillMissing.length > 0) {
        const names = stillMissing.join(', ');
        log.warn(`Episodes get no search attributes until these exist as Keyword: ${names}`);
      }
      return stillMissing.length === 0;
    }
  });
}
