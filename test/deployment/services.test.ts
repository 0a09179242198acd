import { appendFileSync, cpSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SEARCH_ATTRIBUTES } from '../../contracts/protocol.js';
import { budgets, env, newDatabase, scratchFolders, sql, unique } from '../harness/setup.js';
import { readServices, SECRETS } from './compose.js';
import { ENTRYPOINT, imagePath, start } from './processes.js';

const newFolder = scratchFolders();
const services = readServices();

/** So that a slow machine changes no outcome. */
const UNHURRIED = {
  deadlineMs: 600_000,
  stageBudgetsMs: budgets(100_000),
  freshness: { defaultTtlMs: 600_000 },
  verification: { verifyTimeoutMs: 100_000 },
};

/** A database that belongs to a role with no other rights, as deploy/databases.sql leaves it. */
async function newOwnedDatabase() {
  const url = new URL(await newDatabase());
  url.username = unique('role').replace('-', '_');
  await sql(`CREATE ROLE ${url.username} LOGIN PASSWORD '${SECRETS.COUNTERSIGN_DB_PASSWORD}'`);
  await sql(`ALTER DATABASE ${url.pathname.slice(1)} OWNER TO ${url.username}`);
  return url;
}

/** Does what Docker would: only addresses and paths differ from those in the compose file. */
async function newHost() {
  const root = newFolder();
  const PATH = imagePath(root);
  const project = join(root, services.worker.working_dir);
  cpSync(services.worker.volumes[0].source, project, { recursive: true });
  appendFileSync(join(project, 'policies/refund.yaml'), `envelope: ${JSON.stringify(UNHURRIED)}\n`);
  cpSync('deploy', join(root, 'deploy'), { recursive: true });

  const database = await newOwnedDatabase();
  const namespace = unique('namespace');
  const moves = {
    DATABASE_URL: (url) =>
      url
        .replace('//countersign:', `//${database.username}:`)
        .replace('@postgres:5432/countersign', `@${database.host}${database.pathname}`),
    TEMPORAL_ADDRESS: (address) => address.replace('temporal:7233', env.TEMPORAL_ADDRESS),
    TEMPORAL_NAMESPACE: () => namespace,
    COUNTERSIGN_HOST: () => '127.0.0.1',
    COUNTERSIGN_PORT: () => '0',
    COUNTERSIGN_HEALTH_PORT: () => '0',
    SHOP_DIR: (path) => join(root, path),
  };

  const exec = (name, command, more = {}) => {
    const { environment, working_dir: folder = '/' } = services[name];
    const moved = Object.entries(environment).map(([variable, value]) => [
      variable,
      moves[variable]?.(value) ?? value,
    ]);
    const variables = { PATH, HOME: root, ...Object.fromEntries(moved), ...more };
    return start(command, { cwd: join(root, folder), env: variables });
  };
  const up = (name) => {
    const { entrypoint = ENTRYPOINT, command = [] } = services[name];
    const words = [...entrypoint, ...command];
    return exec(
      name,
      words.map((word) => (word.startsWith('/') ? join(root, word) : word)),
    );
  };
  const isHealthy = async (name, port) => {
    const { healthcheck, environment } = services[name];
    const inside = `:${environment.COUNTERSIGN_PORT ?? environment.COUNTERSIGN_HEALTH_PORT}/`;
    expect(healthcheck.test.at(-1)).toContain(inside);
    const command = healthcheck.test.slice(1).map((word) => word.replace(inside, `:${port}/`));
    return (await exec(name, command).ended).status === 0;
  };
  return { root, project, database, exec, up, isHealthy };
}

async function outputOf(running) {
  const result = await running.ended;
  expect(result, result.stdout + result.stderr).toMatchObject({ status: 0 });
  return result.stdout;
}

test("the compose file's commands, started together, serve an episode and stop cleanly", async () => {
  const { root, project, database, exec, up, isHealthy } = await newHost();
  const projectFiles = readdirSync(project, { recursive: true });

  // Compose runs the job again at each "up".
  await outputOf(up('temporal-namespace'));
  await outputOf(up('temporal-namespace'));
  const list = ['temporal', 'operator', 'search-attribute', 'list'];
  const attributes = await outputOf(exec('temporal-namespace', list));
  expect(attributes.match(/Countersign\w+/g).sort()).toEqual(
    Object.values(SEARCH_ATTRIBUTES).sort(),
  );

  const [migrate, server, ...workers] = ['migrate', 'server', 'worker', 'worker'].map(up);
  await outputOf(migrate);
  const { url } = await server.logged('The server is ready');
  const ready = await Promise.all(workers.map((worker) => worker.logged('The worker is ready')));
  const health = () =>
    Promise.all([
      isHealthy('server', new URL(url).port),
      ...ready.map(({ healthPort }) => isHealthy('worker', healthPort)),
    ]);
  expect(await health()).toEqual([true, true, true]);

  const bootstrap = exec('server', ['countersign', 'principals', 'bootstrap', '--json']);
  const { token } = JSON.parse(await outputOf(bootstrap));
  const access = { COUNTERSIGN_URL: url, COUNTERSIGN_TOKEN: token };
  const cli = (...args) => outputOf(exec('worker', ['countersign', ...args], access));

  const [result, keys] = [join(root, 'result.json'), join(root, 'keys.json')];
  const episode = await cli('run', 'refund', '--input', 'input.json', '--key', 'order-1042');
  expect(JSON.parse(episode)).toMatchObject({ outcome: 'verified' });
  writeFileSync(result, episode);
  writeFileSync(keys, await cli('keys', 'list'));
  expect(JSON.parse(await cli('verify', result, '--key', keys))).toMatchObject({ valid: true });

  // The refund is on the volume, and nothing was written where the mount is read-only.
  const volume = join(root, services.worker.volumes[1].target);
  expect(readdirSync(volume, { recursive: true })).toContainEqual(expect.stringMatching(/\.json$/));
  expect(readdirSync(project, { recursive: true })).toEqual(projectFiles);

  await sql(`ALTER ROLE ${database.username} NOLOGIN`);
  await sql('SELECT pg_terminate_backend(pid, 100000) FROM pg_stat_activity WHERE usename = $1', [
    database.username,
  ]);
  expect(await health()).toEqual([false, false, false]);
  await sql(`ALTER ROLE ${database.username} LOGIN`);

  const ends = await Promise.all([server, ...workers].map((running) => running.terminate()));
  expect(ends).toMatchObject(Array(3).fill({ status: 0, stderr: '' }));
});
