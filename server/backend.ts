import { setMaxListeners } from 'node:events';
import type { Tracer } from '@opentelemetry/api';
import type { FastifyBaseLogger } from 'fastify';
import pLimit, { type LimitFunction } from 'p-limit';
import { LibraryCache } from '../activities/library-cache.js';
import { PolicyCache } from '../activities/policy-cache.js';
import { openLink } from '../client/connection.js';
import type { Link } from '../client/link.js';
import { assert, messageOf } from '../contracts/errors.js';
import type { Database } from '../store/database.js';
import { Headlines } from '../store/episodes/headlines.js';
import type { Tenant } from '../store/tenant.js';
import { Admin } from '../worker/admin.js';
import { readinessProbe, type Readiness } from '../worker/readiness.js';
import { openStore } from '../worker/store-settings.js';
import { openTracing } from '../worker/tracing.js';
import { Provider } from './auth/provider.js';
import { Backlog } from './episodes/backlog.js';
import { Watcher } from './episodes/watcher.js';
import { LONG_WORK_AT_ONCE } from './http/long-work.js';
import { RequestMetrics } from './metrics.js';
import { readSettings, type ApiOptions, type Settings } from './settings.js';
import { UsageMeter } from './usage-meter.js';
import { pause } from './waiting.js';

const USAGE_INTERVAL_MS = 2000;

/** All that a request of one tenant can reach. A route gets its caller's, and no other. */
export interface Scope {
  tenant: Tenant;
  link: Link;
  admin: Admin;
  backlog: Backlog;
  watcher: Watcher;
  headlines: Headlines;
  usage: UsageMeter;
  requests: RequestMetrics;
  /** How many event streams each principal holds open. */
  streams: Map<string, number>;
  /** Requests that read much of the record take turns here. */
  longWork: LimitFunction;
}

/** Everything that the routes depend on. */
export interface Backend {
  settings: Settings;
  database: Database;
  scopes: ReadonlyMap<string, Scope>;
  /** The first tenant. What belongs to no tenant, such as a token that nobody knows, is listed there. */
  home: Scope;
  policies: PolicyCache;
  libraries: LibraryCache;
  /** By keyed hash, forms' passwords that are being checked or were right. Scrypt is slow on purpose. */
  passwordChecks: Map<string, Promise<boolean>>;
  provider?: Provider;
  tracer: Tracer;
  readiness: () => Promise<Readiness>;
  /** Aborted when closing begins, and `graceOver` when requests have had their time to finish. */
  closing: AbortSignal;
  graceOver: AbortSignal;
  beginClosing(): void;
  close(): Promise<void>;
}

function sharedController(): AbortController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return controller;
}

export async function openBackend(options: ApiOptions, log: FastifyBaseLogger): Promise<Backend> {
  const settings = readSettings(options);
  const { worker } = options;
  const tracing = await openTracing(options.env ?? process.env, 'countersign-server');
  const { database, tenants } = await openStore(options, settings.tenants);
  const [first = ''] = settings.tenants;
  const link = await (async () => worker?.link(first, true) ?? openLink(options, first))().catch(
    async (error: unknown) => {
      await database.close();
      throw error;
    },
  );

  const scopes = [...tenants.values()].map((tenant): Scope => {
    const own = link.forTenant(tenant.name);
    const admin = new Admin(tenant, () => Promise.resolve(own));
    const usage = new UsageMeter(tenant, settings.monthlyQuota);
    return {
      tenant,
      link: own,
      admin,
      backlog: new Backlog(tenant, settings.maxBacklog),
      watcher: new Watcher(tenant),
      headlines: new Headlines(tenant),
      usage,
      requests: new RequestMetrics(),
      streams: new Map(),
      longWork: pLimit(LONG_WORK_AT_ONCE),
    };
  });
  const [home] = scopes;
  assert(home, 'a server has a tenant');

  const [closing, graceOver] = [sharedController(), sharedController()];
  const flushUsage = async (): Promise<void> => {
    for (const { usage } of scopes) {
      await usage.flush().catch((error: unknown) => {
        log.warn({ error: messageOf(error) }, 'Counts are waiting for the store');
      });
    }
  };
  const flushing = (async () => {
    while (await pause(USAGE_INTERVAL_MS, closing.signal)) {
      await flushUsage();
    }
  })();

  return {
    settings,
    database,
    scopes: new Map(scopes.map((scope) => [scope.tenant.name, scope])),
    home,
    policies: new PolicyCache(),
    libraries: new LibraryCache(),
    passwordChecks: new Map(),
    provider: settings.oidc && new Provider(settings.oidc),
    tracer: tracing.tracer,
    readiness: readinessProbe(database, link.temporal, () => closing.signal.aborted),
    closing: closing.signal,
    graceOver: graceOver.signal,
    beginClosing() {
      closing.abort();
      setTimeout(() => graceOver.abort(), settings.shutdownGraceMs).unref();
    },
    async close() {
      closing.abort();
      graceOver.abort();
      await flushing;
      await flushUsage();
      const connection = worker ? undefined : link.temporal.connection;
      await Promise.all([database.close(), connection?.close(), tracing.close()]);
    },
  };
}
