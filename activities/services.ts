import type { Tracer } from '@opentelemetry/api';
import type { Logger } from 'pino';
import { CountersignError } from '../contracts/errors.js';
import type { Decision } from '../contracts/handlers.js';
import type { Tenant } from '../store/tenant.js';
import type { Background } from './background.js';
import type { LibraryCache } from './library-cache.js';
import type { PolicyCache } from './policy-cache.js';
import type { RecentCases } from './recent-cases.js';

/** The code that sealed a receipt. */
export interface RuntimeManifest {
  version: string;
  hash: string;
}

/** Everything that the activities depend on. */
export interface Services {
  tenants: ReadonlyMap<string, Tenant>;
  decisions: ReadonlyMap<string, Decision>;
  policies: PolicyCache;
  libraries: LibraryCache;
  recent: RecentCases;
  background: Background;
  runtime: RuntimeManifest;
  /** The namespace has our search attributes. Setting one that it lacks would stall a workflow. */
  searchable: boolean;
  log: Logger;
  tracer: Tracer;
  /** The worker's clock, in milliseconds since 1970. */
  now: () => number;
  /** Whether another worker of the task queue should act for this episode. */
  isElsewhere?: (episode: { tenant: string; id: string }) => Promise<boolean>;
}

export function tenantOf(services: Services, name: string): Tenant {
  const tenant = services.tenants.get(name);
  if (tenant === undefined) {
    const message = `The workers of this task queue do not serve the tenant "${name}". Add it to their "tenants".`;
    throw new CountersignError('TENANT_UNKNOWN', message);
  }
  return tenant;
}

/** A policy needs no handlers at all when its caller acts. */
export function decisionOf(services: Services, name: string): Decision {
  return services.decisions.get(name) ?? { name };
}
