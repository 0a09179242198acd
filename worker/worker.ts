import { setMaxListeners } from 'node:events';
import type { Client } from '@temporalio/client';
import type { Worker } from '@temporalio/worker';
import { tenantOf, type Services } from '../activities/services.js';
import { CountersignClient, type StartOptions } from '../client/client.js';
import { Link } from '../client/link.js';
import type { TemporalSettings } from '../client/temporal-settings.js';
import type { Receiver } from '../contracts/events.js';
import type { Config } from '../contracts/handlers.js';
import { checkOptionNames } from '../contracts/option-names.js';
import type { PolicyProblem } from '../policies/problem.js';
import type { Database } from '../store/database.js';
import { Admin } from './admin.js';
import { runChores } from './chores.js';
import { Courier } from './courier.js';
import { reloadPolicies, type PolicySetup } from './documents/files.js';
import { readinessProbe, type Readiness } from './readiness.js';

export interface WorkerParts {
  config: PolicySetup;
  database: Database;
  services: Services;
  settings: TemporalSettings;
  temporal: Client;
  poller: Worker;
  problems: PolicyProblem[];
  receivers: Receiver[];
  sweepIntervalMs: number;
  shutdownGraceMs: number;
  /** Closes the connections to Temporal and Postgres. */
  disconnect: () => Promise<void>;
}

/** Runs episodes. It holds its connections from `createWorker` until it has stopped. */
export class CountersignWorker<Setup extends Config = Config> {
  /** Broken policy files that the worker started with, serving their last good version. */
  readonly problems: PolicyProblem[];
  /** The tenants that it serves. */
  readonly tenants: string[];
  /** Whether Postgres and Temporal answer, and the worker is taking episodes. */
  readonly readiness: () => Promise<Readiness>;
  readonly #parts: WorkerParts;
  #running?: Promise<void>;

  /** @internal */
  constructor(parts: WorkerParts) {
    this.#parts = parts;
    this.problems = parts.problems;
    this.tenants = [...parts.services.tenants.keys()];
    const isStopping = (): boolean => parts.poller.getState() !== 'RUNNING';
    this.readiness = readinessProbe(parts.database, parts.temporal, isStopping);
  }

  /** Serves until `stop`, SIGINT or SIGTERM, and resolves once running work has drained. */
  run(): Promise<void> {
    return (this.#running ??= this.#serve());
  }

  /** Serves while `work` runs, then stops. */
  async runUntil<Result>(work: () => Promise<Result>): Promise<Result> {
    const stoppedEarly = this.run().then(() => new Promise<never>(() => undefined));
    try {
      return await Promise.race([work(), stoppedEarly]);
    } finally {
      await this.stop();
    }
  }

  async stop(): Promise<void> {
    // Temporal's worker lets go of its connection only by running and shutting down.
    const running = this.run();
    if (this.#parts.poller.getState() === 'RUNNING') {
      this.#parts.poller.shutdown();
    }
    await running;
  }

  /** Reads the policy files again and activates what changed. Gives the files' problems. */
  reloadPolicies(): Promise<PolicyProblem[]> {
    return reloadPolicies(this.#parts.services, this.#parts.config);
  }

  /** A client on this worker's connection. Its episodes start eagerly, which saves a hop. */
  client(
    options: Pick<StartOptions, 'token'> & { tenant?: string } = {},
  ): CountersignClient<Setup> {
    checkOptionNames(options, 'client');
    return new CountersignClient(this.link(options.tenant, true), { token: options.token });
  }

  /** The operator's functions, for the first of the worker's tenants unless one is named. */
  admin(tenant?: string): Admin {
    const link = this.link(tenant);
    return new Admin(tenantOf(this.#parts.services, link.tenant), () => Promise.resolve(link));
  }

  /** @internal */
  link(name?: string, eager = false): Link {
    const { services, settings, temporal } = this.#parts;
    const tenant = tenantOf(services, name ?? this.tenants[0] ?? '').name;
    const { taskQueue, connection } = settings;
    return new Link({ temporal, address: connection.address, taskQueue, tenant, eager });
  }

  async #serve(): Promise<void> {
    const { services, poller, receivers, sweepIntervalMs, shutdownGraceMs, disconnect } =
      this.#parts;
    const stopping = new AbortController();
    setMaxListeners(0, stopping.signal);
    const pace = { intervalMs: sweepIntervalMs, signal: stopping.signal };
    const chores = [...services.tenants.values()].map((tenant) =>
      runChores(tenant, this.link(tenant.name), services, pace),
    );
    const couriers = [...services.tenants.values()].flatMap((tenant) =>
      receivers.map((receiver) => new Courier(tenant, receiver, services.log).run(stopping.signal)),
    );
    try {
      await poller.run();
    } finally {
      stopping.abort();
      await Promise.all([...chores, ...couriers, services.background.close(shutdownGraceMs)]);
      await Promise.allSettled(receivers.map(async (receiver) => receiver.close?.()));
      await disconnect();
    }
  }
}
