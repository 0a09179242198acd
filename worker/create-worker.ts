import { NativeConnection } from '@temporalio/worker';
import type { Logger } from 'pino';
import { Background } from '../activities/background.js';
import { createActivities } from '../activities/index.js';
import { LibraryCache } from '../activities/library-cache.js';
import { PolicyCache } from '../activities/policy-cache.js';
import { RecentCases } from '../activities/recent-cases.js';
import type { Services } from '../activities/services.js';
import { checkNamespace, temporalClient } from '../client/connection.js';
import { workerConverter } from '../client/data-converter.js';
import { temporalFault } from '../client/faults.js';
import { temporalSettings, type TemporalOptions } from '../client/temporal-settings.js';
import type { Config } from '../contracts/handlers.js';
import { enrolReceiver } from '../store/events/receivers.js';
import { readHead } from '../store/log/proofs.js';
import { runtimeManifest, workflowBundle } from './build.js';
import { checkConfig } from './config.js';
import { startPolicies } from './documents/files.js';
import { defaultLogger } from './logging.js';
import { PatientWorker } from './patient-worker.js';
import { receiversOf } from './receivers.js';
import { ensureSearchAttributes } from './search-attributes.js';
import { openStore, tenantsIn, type StoreOptions } from './store-settings.js';
import { installRuntime } from './temporal-runtime.js';
import { openTracing } from './tracing.js';
import { CountersignWorker } from './worker.js';

export interface WorkerOptions extends TemporalOptions, StoreOptions {
  /** The tenants to serve, each with these policies and handlers. `COUNTERSIGN_TENANTS` unless set. */
  tenants?: string[];
  /** Unless set, JSON lines on standard output at `COUNTERSIGN_LOG_LEVEL`. */
  logger?: Logger;
  /** The pause between sweeps: for lost workflows, retention, old keys and totals. 10 seconds unless set. */
  sweepIntervalMs?: number;
  /** How long stopping waits for running stages, and then for late results. 10 seconds unless set. */
  shutdownGraceMs?: number;
  /** `false` leaves SIGINT and SIGTERM to the program. The first worker of a process settles this. */
  handleSignals?: boolean;
  /** For development: an edited policy whose version is taken is stored as `VERSION+dev.HASH`. */
  autoVersion?: boolean;
  /** @internal */
  isElsewhere?: Services['isElsewhere'];
}

/** An activity learns of an interruption from its heartbeat, so this is how long one can take. */
const HEARTBEAT_THROTTLE_MS = 500;
/** Temporal would keep thousands in memory. An episode that waits replays in a few milliseconds. */
const MAX_CACHED_WORKFLOWS = 200;

/**
 * Connects to Postgres and Temporal, migrates, activates the policies and checks their handlers.
 * Whatever is wrong is thrown here as a `CountersignError`, before any episode is taken.
 */
export async function createWorker<Setup extends Config>(
  setup: Setup & WorkerOptions,
): Promise<CountersignWorker<Setup>> {
  checkConfig(setup);
  const {
    tenants: names = tenantsIn(setup.env ?? process.env),
    sweepIntervalMs = 10_000,
    shutdownGraceMs = 10_000,
  } = setup;
  const settings = temporalSettings(setup);
  const receivers = receiversOf(setup.receivers ?? [], setup.env ?? process.env);
  const log = setup.logger ?? defaultLogger(setup.env ?? process.env);
  installRuntime(log, setup.handleSignals ?? true);
  const tracing = await openTracing(setup.env ?? process.env, 'countersign-worker');

  const { database, tenants } = await openStore(setup, names);
  let connection: NativeConnection | undefined;
  const disconnect = async (): Promise<void> => {
    await Promise.all([connection?.close(), database.close(), tracing.close()]);
  };
  try {
    // A worker that cannot sign would act, and then be unable to seal.
    for (const tenant of tenants.values()) {
      await tenant.signers.of(database, (await readHead(tenant)).keyId);
      await Promise.all(receivers.map((receiver) => enrolReceiver(tenant, receiver)));
    }
    connection = await NativeConnection.connect(settings.connection).catch((error: unknown) => {
      throw temporalFault(settings.connection.address, error);
    });
    const temporal = temporalClient(connection, settings);
    await checkNamespace(temporal, settings);

    const services: Services = {
      tenants,
      decisions: new Map(setup.decisions?.map((decision) => [decision.name, decision])),
      policies: new PolicyCache(),
      libraries: new LibraryCache(),
      recent: new RecentCases(),
      background: new Background(log),
      runtime: runtimeManifest(),
      searchable: await ensureSearchAttributes(connection, temporal, log),
      log,
      tracer: tracing.tracer,
      now: Date.now,
      isElsewhere: setup.isElsewhere,
    };
    const problems = await startPolicies(services, setup);
    const poller = await PatientWorker.create({
      connection,
      namespace: settings.namespace,
      taskQueue: settings.taskQueue,
      workflowBundle: workflowBundle({ isEncrypted: settings.historyKeys.length > 0 }),
      dataConverter: workerConverter(settings.historyKeys, (message, episode) =>
        log.error({ episode }, message),
      ),
      activities: createActivities(services),
      shutdownGraceTime: shutdownGraceMs,
      maxHeartbeatThrottleInterval: HEARTBEAT_THROTTLE_MS,
      maxCachedWorkflows: MAX_CACHED_WORKFLOWS,
      // Without this, an episode whose worker died waits ten seconds more for another.
      stickyQueueScheduleToStartTimeout: 2000,
    });
    const timing = { sweepIntervalMs, shutdownGraceMs };
    const parts = {
      config: setup,
      database,
      services,
      settings,
      temporal,
      poller,
      problems,
      receivers,
      disconnect,
    };
    return new CountersignWorker({ ...parts, ...timing });
  } catch (error) {
    await disconnect();
    throw error;
  }
}
