import { CountersignError } from './errors.js';

/** One object can configure a client, a worker and a server, so each takes the others' options. */
const NAMES = [
  ...['address', 'namespace', 'apiKey', 'tls', 'taskQueue', 'historyKey', 'env'],
  ...['databaseUrl', 'masterKey', 'signers', 'tenant', 'tenants', 'token'],
  ...['policies', 'decisions', 'receivers', 'logger', 'shutdownGraceMs'],
  ...['sweepIntervalMs', 'handleSignals', 'autoVersion', 'isElsewhere'],
  ...['worker', 'host', 'port', 'trustProxy', 'publicUrl', 'temporalUiUrl', 'corsOrigins'],
  ...['rateLimit', 'monthlyQuota', 'maxBacklog', 'oidc'],
  // Fastify hands a plugin its own options too.
  ...['prefix', 'logLevel', 'logSerializers'],
];

const TENANT_OPTION = { client: 'tenant', admin: 'tenant', worker: 'tenants', server: 'tenants' };

function stemOf(name: string): string {
  return name.toLowerCase().replace(/s$/, '');
}

/** A misspelt option would fall back to its default: another tenant, say, or no encryption. */
export function checkOptionNames(options: object, of: keyof typeof TENANT_OPTION): void {
  const given = Object.entries(options).flatMap(([name, value]) =>
    value === undefined ? [] : name,
  );
  const own = TENANT_OPTION[of];
  const known = given.includes(own)
    ? NAMES
    : NAMES.filter((name) => name === own || stemOf(name) !== 'tenant');
  const unknown = given.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    const meant = known.find((name) => stemOf(name) === stemOf(unknown));
    const hint = meant ? ` Did you mean "${meant}"?` : '';
    throw new CountersignError('CONFIG_INVALID', `The ${of} has no option "${unknown}".${hint}`);
  }
}
