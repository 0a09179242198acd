import { z } from 'zod';
import type { TemporalOptions } from '../client/temporal-settings.js';
import { checkOptionNames } from '../contracts/option-names.js';
import { identifier, parseOrRefuse } from '../contracts/schemas/fields.js';
import { listIn, tenantsIn, type StoreOptions } from '../worker/store-settings.js';
import type { CountersignWorker } from '../worker/worker.js';

export interface OidcOptions {
  issuer: string;
  /** Set it to accept bearer tokens: what their `aud` must hold. */
  audience?: string;
  /** Set it, and `publicUrl`, to let browsers sign in. */
  clientId?: string;
  clientSecret?: string;
  /** `openid profile email` unless set. */
  scopes?: string;
  /** The claim that is the principal's id. `sub` unless set. */
  idClaim?: string;
  /** A name, or a dotted path. `roles` unless set. */
  rolesClaim?: string;
  /** Only the roles that begin with this count, and without it. */
  rolePrefix?: string;
  /** Needed where the server has several tenants. */
  tenantClaim?: string;
}

/** Whatever is left out comes from the environment. `docs/operations.md` names the variables. */
export interface ApiOptions extends TemporalOptions, StoreOptions {
  /** The first is the operator's own. Unless set, those of `worker`, or `COUNTERSIGN_TENANTS`. */
  tenants?: string[];
  /** A worker in this process. Episodes then start eagerly, on its connection. Stop it last. */
  worker?: CountersignWorker;
  /** Where browsers reach the API, with its prefix if it is mounted under one. */
  publicUrl?: string;
  /** Where browsers reach the Temporal UI. Its pages may call the codec endpoint. */
  temporalUiUrl?: string;
  /** The origins whose pages may call the API. None unless set. */
  corsOrigins?: string[];
  /** Requests a minute, in each server process. */
  rateLimit?: { perPrincipal?: number; perAddress?: number };
  /** The most episodes that each tenant may start here in a calendar month. */
  monthlyQuota?: number;
  /** How many of a tenant's starts may wait for a worker before the next is refused. 250 unless set. */
  maxBacklog?: number;
  oidc?: OidcOptions;
  /** How long closing lets requests wait for their episodes. 10 seconds unless set. */
  shutdownGraceMs?: number;
}

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

export function isLoopback(url: string): boolean {
  return LOOPBACK.test(new URL(url).hostname);
}

const webAddress = z.url({
  protocol: /^https?$/,
  abort: true,
  error: 'must be an http or https address',
});
const secureAddress = webAddress.refine(
  (url) => url.startsWith('https:') || isLoopback(url),
  'must be https, unless it is on loopback',
);
const word = z.string().min(1);

function withoutLastSlash(url: string): string {
  return url.replace(/\/+$/, '');
}

export function wholeNumber(least: number): z.ZodType<number> {
  const error = `must be a whole number, at least ${least}`;
  return z.coerce.number(error).int(error).min(least, error);
}

const oidcSchema = z
  .strictObject({
    issuer: secureAddress,
    audience: word.optional(),
    clientId: word.optional(),
    clientSecret: word.optional(),
    scopes: word.default('openid profile email'),
    idClaim: word.default('sub'),
    rolesClaim: word.default('roles'),
    rolePrefix: z.string().default(''),
    tenantClaim: word.optional(),
  })
  .refine(
    ({ audience, clientId }) => audience ?? clientId,
    'needs an audience, a client id or both',
  );

const settingsSchema = z
  .object({
    tenants: z.array(identifier).min(1),
    publicUrl: secureAddress.transform(withoutLastSlash).optional(),
    temporalUiUrl: webAddress.transform(withoutLastSlash).optional(),
    corsOrigins: z.array(
      webAddress.refine((url) => new URL(url).origin === url, 'must be an origin, with no path'),
    ),
    rateLimit: z.strictObject({ perPrincipal: wholeNumber(1), perAddress: wholeNumber(1) }),
    monthlyQuota: wholeNumber(0).optional(),
    maxBacklog: wholeNumber(1),
    oidc: oidcSchema.optional(),
    shutdownGraceMs: wholeNumber(0).default(10_000),
  })
  .refine(
    ({ oidc, publicUrl }) => !oidc?.clientId || publicUrl,
    'browser sign-in needs COUNTERSIGN_PUBLIC_URL',
  )
  .refine(
    ({ oidc, tenants }) => !oidc || oidc.tenantClaim || tenants.length === 1,
    'OIDC with several tenants needs COUNTERSIGN_OIDC_TENANT_CLAIM',
  );

export type Settings = z.infer<typeof settingsSchema>;
export type OidcSettings = z.infer<typeof oidcSchema>;

function oidcIn(env: NodeJS.ProcessEnv): Partial<OidcOptions> | undefined {
  const read = (name: string): string | undefined => env[`COUNTERSIGN_OIDC_${name}`] || undefined;
  const options = {
    issuer: read('ISSUER'),
    audience: read('AUDIENCE'),
    clientId: read('CLIENT_ID'),
    clientSecret: read('CLIENT_SECRET'),
    scopes: read('SCOPES'),
    idClaim: read('ID_CLAIM'),
    rolesClaim: read('ROLES_CLAIM'),
    rolePrefix: read('ROLE_PREFIX'),
    tenantClaim: read('TENANT_CLAIM'),
  };
  return Object.values(options).some(Boolean) ? options : undefined;
}

export function readSettings(options: ApiOptions): Settings {
  checkOptionNames(options, 'server');
  const env = options.env ?? process.env;
  const { perPrincipal, perAddress } = options.rateLimit ?? {};
  const given = {
    tenants: options.tenants ?? options.worker?.tenants ?? tenantsIn(env),
    publicUrl: options.publicUrl ?? (env.COUNTERSIGN_PUBLIC_URL || undefined),
    temporalUiUrl: options.temporalUiUrl ?? (env.COUNTERSIGN_TEMPORAL_UI_URL || undefined),
    corsOrigins: options.corsOrigins ?? listIn(env.COUNTERSIGN_CORS_ORIGINS) ?? [],
    rateLimit: {
      perPrincipal: perPrincipal ?? (env.COUNTERSIGN_RATE_LIMIT_PER_PRINCIPAL || 6000),
      perAddress: perAddress ?? (env.COUNTERSIGN_RATE_LIMIT_PER_ADDRESS || 12_000),
    },
    monthlyQuota: options.monthlyQuota ?? (env.COUNTERSIGN_MONTHLY_QUOTA || undefined),
    maxBacklog: options.maxBacklog ?? (env.COUNTERSIGN_MAX_BACKLOG || 250),
    oidc: options.oidc ?? oidcIn(env),
    shutdownGraceMs: options.shutdownGraceMs,
  };
  return parseOrRefuse(settingsSchema, given, "The server's configuration", 'CONFIG_INVALID');
}
