import type { Client } from '@temporalio/client';
import type { Worker } from '@temporalio/worker';
import { tenantOf, type Services } from '../activities/services.js';
import { CountersignClient, type StartOptions } from '../client/client.js';
import { Link } from '../client/link.js';
import type { TemporalSettings } from '../client/temporal-settings.js';
import type { Config } from '../contracts/handlers.js';
import type { PolicyProblem } from '../policies/problem.js';
import { Admin } from './admin.js';
import { reloadPolicies } from './policies.js';
import { Sweep } from './sweep.js';

export interface WorkerParts {
  config: Config;
  services: Services;
  settings: TemporalSettings;
  temporal: Client;
  poller: Worker;
  problems: PolicyProblem[];
  sweepIntervalMs: number;
  shutdownGraceMs: number;
  /** Closes the connections to Temporal and Postgres. */
  disconnect: () => Promise<void>;
}

/** Runs episodes. It holds its connections from `createWorker` until it has stopped. */
export class CountersignWorker<Setup extends Config = Config> {
  /** Broken policy files that the worker started with, serving their last good version. */
  readonly problems: PolicyProblem[];
  readonly #parts: WorkerParts;
  #running?: Promise<void>;

  /** @internal */
  constructor(parts: WorkerParts) {
    this.#parts = parts;
    this.problems = parts.problems;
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
  client(options: StartOptions & { tenant?: string } = {}): CountersignClient<Setup> {
    return new CountersignClient(this.#link(options.tenant, true), { token: options.token });
  }

  /** The operator's functions, for the first of the worker's tenants unless one is named. */
  admin(tenant?: string): Admin {
    const link = this.#link(tenant);
    return new Admin(tenantOf(this.#parts.services, link.tenant), () => Promise.resolve(link));
  }

  #link(name: string | undefined, eager = false): Link {
    const { services, settings, temporal } = this.#parts;
    const [first = ''] = services.tenants.keys();
    const tenant = tenantOf(services, name ?? first).name;
    const { taskQueue, connection } = settings;
    return new Link({ temporal, address: connection.address, taskQueue, tenant, eager });
  }

  async #serve(): Promise<void> {
    const { services, poller, sweepIntervalMs, shutdownGraceMs, disconnect } = this.#parts;
    const stopping = new AbortController();
    const sweeps = [...services.tenants.values()].map((tenant) =>
      new Sweep(tenant, this.#link(tenant.name), services.log).run(
        sweepIntervalMs,
        stopping.signal,
      ),
    );
    try {
      await poller.run();
    } finally {
      stopping.abort();
      await Promise.all([...sweeps, services.background.close(shutdownGraceMs)]);
      await disconnect();
    }
  }
}
