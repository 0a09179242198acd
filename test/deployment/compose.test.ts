import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseEnv } from 'node:util';
import { expect, test } from 'vitest';
import { readHistoryKeys } from '../../client/temporal-settings.js';
import { MasterKey } from '../../store/master-key.js';
import { readSettings } from '../../server/settings.js';
import { scratchFolders } from '../harness/setup.js';
import { DOCKERFILE, readServices, SECRETS } from './compose.js';

const newFolder = scratchFolders();
const services = readServices();
const all = Object.entries(services);
const OURS = ['migrate', 'server', 'worker'];
const JOBS = ['migrate', 'temporal-schema', 'temporal-namespace'];

test('every image is built here or pinned to a release', () => {
  expect(all.filter(([, { build }]) => build).map(([name]) => name)).toEqual(OURS);
  for (const [name, { image }] of all) {
    expect(image, name).toEqual(
      OURS.includes(name) ? undefined : expect.stringMatching(/:\d+\.\d+/),
    );
  }
  const bases = [...DOCKERFILE.matchAll(/^FROM (?!base\b)(\S+)/gm)].map(([, image]) => image);
  expect(bases).toEqual([expect.stringMatching(/^node:\d+\.\d+\.\d+-\w+-slim$/)]);

  const tools = services.temporal.image.replace('/server:', '/admin-tools:');
  expect(services['temporal-schema'].image).toBe(tools);
  expect(services['temporal-namespace'].image).toBe(tools);
});

test.each(OURS)('%s is not root, is read-only and has no capability', (name) => {
  const user = /^USER ([1-9]\d*:[1-9]\d*)$/m.exec(DOCKERFILE)![1];
  expect(services[name]).toMatchObject({ user, read_only: true, cap_drop: ['ALL'] });
});

test.each(all)('%s gains no privilege, and can change no file of the host', (_, service) => {
  expect(service.security_opt).toEqual(['no-new-privileges:true']);
  for (const key of ['privileged', 'cap_add', 'network_mode', 'pid', 'devices']) {
    expect(service).not.toHaveProperty(key);
  }
  for (const mount of service.volumes ?? []) {
    const [source, , mode] =
      typeof mount === 'string' ? mount.split(':') : [mount.source, '', mount.read_only && 'ro'];
    if (/^[./]/.test(source)) {
      expect({ source, mode, exists: existsSync(source) }).toEqual({
        source,
        mode: 'ro',
        exists: true,
      });
    }
  }
});

test('ports are published on loopback only, and Postgres has none', () => {
  const published = all.flatMap(([name, { ports = [] }]) => ports.map((port) => `${name} ${port}`));
  expect(published).toEqual([
    'temporal 127.0.0.1:7233:7233',
    'temporal-ui 127.0.0.1:8233:8080',
    `server 127.0.0.1:8700:${services.server.environment.COUNTERSIGN_PORT}`,
  ]);
  // A published port does not reach a process that listens on its container's own loopback.
  expect(services.server.environment.COUNTERSIGN_HOST).toBe('0.0.0.0');
});

test('a service waits until a job has succeeded, or another service is healthy', () => {
  for (const [name, { healthcheck, depends_on: needs = {} }] of all) {
    expect(healthcheck?.test[0], name).toBe(JOBS.includes(name) ? undefined : 'CMD');
    for (const [needed, { condition }] of Object.entries<any>(needs)) {
      expect(services).toHaveProperty(needed);
      const isJob = JOBS.includes(needed);
      expect(condition).toBe(isJob ? 'service_completed_successfully' : 'service_healthy');
    }
  }
  // "up --wait" takes the end of a job that nothing waits for as a failure.
  const awaited = all.flatMap(([, { depends_on: needs = {} }]) => Object.keys(needs));
  expect(awaited).toEqual(expect.arrayContaining(JOBS));
});

test.each(['server', 'worker'])('%s is given longer to stop than it takes', (name) => {
  const { stop_grace_period: grace, environment } = services[name];
  expect(Number(/^(\d+)s$/.exec(grace)![1])).toBeGreaterThan(
    Number(environment.COUNTERSIGN_SHUTDOWN_SECONDS),
  );
});

test('workers scale, on a project that the operator names', () => {
  const { worker } = readServices({ ...SECRETS, COUNTERSIGN_PROJECT: '../mine' });
  expect(worker).not.toHaveProperty('container_name');
  expect(worker).not.toHaveProperty('ports');
  expect(worker.volumes[0]).toMatchObject({ source: '../mine', target: worker.working_dir });
});

test.each([
  ['COUNTERSIGN_MASTER_KEY', ['server', 'worker']],
  ['COUNTERSIGN_HISTORY_KEY', ['server', 'worker']],
  ['POSTGRES_PASSWORD', ['postgres']],
  ['COUNTERSIGN_DB_PASSWORD', ['postgres', ...OURS]],
  ['TEMPORAL_DB_PASSWORD', ['postgres', 'temporal-schema', 'temporal']],
])('%s has no default, and goes only to %j', (name, holders) => {
  expect(() => readServices({ ...SECRETS, [name]: '' })).toThrow(`${name} is required`);
  const given = all.filter(([, service]) => JSON.stringify(service).includes(SECRETS[name]));
  expect(given.map(([holder]) => holder)).toEqual(holders);
});

test('each setting that the server reads can be given in .env, and only its addresses have defaults', () => {
  const read = new Set(['COUNTERSIGN_TRUST_PROXY', 'OTEL_EXPORTER_OTLP_ENDPOINT']);
  const spy = new Proxy({}, { get: (_, name: string) => void read.add(name) });
  expect(readSettings({ env: services.server.environment })).toEqual({
    ...readSettings({ env: spy }),
    publicUrl: 'http://127.0.0.1:8700',
    temporalUiUrl: 'http://127.0.0.1:8233',
  });

  expect(read).toContain('COUNTERSIGN_OIDC_ISSUER');
  const given = Object.fromEntries([...read].map((name) => [name, `a value for ${name}`]));
  expect(readServices({ ...SECRETS, ...given }).server.environment).toMatchObject(given);
});

test.each([
  [{ COUNTERSIGN_PORT: '1', TEMPORAL_UI_PORT: '2' }, 'http://127.0.0.1:1', 'http://127.0.0.1:2'],
  [{ COUNTERSIGN_PUBLIC_URL: 'https://a.example' }, 'https://a.example', 'http://127.0.0.1:8233'],
])('with %j, the Temporal UI and the server still know each other', (given, api, ui) => {
  const { server, 'temporal-ui': temporalUi } = readServices({ ...SECRETS, ...given });
  expect(readSettings({ env: server.environment })).toMatchObject({
    publicUrl: api,
    temporalUiUrl: ui,
  });
  expect(temporalUi.environment).toMatchObject({
    TEMPORAL_CODEC_ENDPOINT: `${api}/v1/codec`,
    TEMPORAL_CODEC_INCLUDE_CREDENTIALS: 'true',
    TEMPORAL_CODEC_DEFAULT_ERROR_LINK: `${api}/sign-in`,
  });
});

test('new-env.sh writes every secret for its owner alone, and never replaces them', () => {
  const cwd = newFolder();
  const file = join(cwd, '.env');
  const run = () => spawnSync(resolve('deploy/new-env.sh'), { cwd }).status;

  expect(run()).toBe(0);
  const text = readFileSync(file, 'utf8');
  const secrets = parseEnv(text) as Record<string, string>;
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(new Set(Object.values(secrets)).size).toBe(Object.keys(SECRETS).length);
  const { environment } = readServices(secrets).server;
  expect(new URL(environment.DATABASE_URL).password).toBe(secrets.COUNTERSIGN_DB_PASSWORD);
  expect(() => new MasterKey(environment.COUNTERSIGN_MASTER_KEY)).not.toThrow();
  expect(readHistoryKeys({ env: environment })).toHaveLength(1);

  expect(run()).toBe(1);
  expect(readFileSync(file, 'utf8')).toBe(text);
});
