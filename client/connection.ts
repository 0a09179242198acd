import { Client, Connection, type ConnectionLike } from '@temporalio/client';
import { CountersignError } from '../contracts/errors.js';
import { DEFAULT_TENANT } from '../contracts/protocol.js';
import { identifier, parseOrRefuse } from '../contracts/schemas/fields.js';
import { clientConverter } from './data-converter.js';
import { isNotFound, temporalFault } from './faults.js';
import { Link } from './link.js';
import { retryUntilClosed } from './retries.js';
import {
  temporalSettings,
  type TemporalOptions,
  type TemporalSettings,
} from './temporal-settings.js';

export const CONNECT_TIMEOUT_MS = 10_000;

export function parseTenant(tenant: string = DEFAULT_TENANT): string {
  return parseOrRefuse(identifier, tenant, 'The tenant', 'CONFIG_INVALID');
}

export function temporalClient(
  connection: ConnectionLike,
  { namespace, historyKeys }: TemporalSettings,
): Client {
  return new Client({ connection, namespace, dataConverter: clientConverter(historyKeys) });
}

/** Fails with one line unless the namespace is there, and open to these credentials. */
export async function checkNamespace(
  temporal: Client,
  { connection, namespace }: TemporalSettings,
): Promise<void> {
  try {
    await temporal.withDeadline(Date.now() + CONNECT_TIMEOUT_MS, () =>
      temporal.workflowService.describeNamespace({ namespace }),
    );
  } catch (error) {
    if (isNotFound(error)) {
      const message = `Temporal at ${connection.address} has no namespace "${namespace}". Create it, or set TEMPORAL_NAMESPACE.`;
      throw new CountersignError('CONFIG_INVALID', message);
    }
    throw temporalFault(connection.address, error);
  }
}

export async function openLink(options: TemporalOptions, tenant: string): Promise<Link> {
  const settings = temporalSettings(options);
  const { address } = settings.connection;
  const connection = Connection.lazy({
    ...settings.connection,
    interceptors: [retryUntilClosed()],
  });
  const temporal = temporalClient(connection, settings);
  try {
    await checkNamespace(temporal, settings);
  } catch (error) {
    await connection.close();
    throw error;
  }
  return new Link({ temporal, address, taskQueue: settings.taskQueue, tenant });
}
