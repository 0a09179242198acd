/** Logs in real Postgres, and what an auditor and a database administrator do with them. */
import { afterAll, expect } from 'vitest';
import { verifyLog } from '../../cli/audit/verify-log.js';
import { createServer } from '../../server/index.js';
import { openAdmin } from '../../worker/index.js';
import { callerOf } from '../harness/api.js';
import { env, newDatabase, silent, sql, unique } from '../harness/setup.js';

const TABLES = ['entries', 'entry_fields', 'tree_nodes', 'log_heads'];
/** Its last column is generated. */
const columnsOf = (table) => (table === 'tree_nodes' ? 'tenant, level, position, hash' : '*');

/** A database of the test's own, whose owner has switched off what keeps the log append-only. */
export async function ownDatabase() {
  const databaseUrl = await newDatabase();
  const run = (text) =>
    sql(
      `SET search_path = countersign; SET session_replication_role = replica; ${text}`,
      [],
      databaseUrl,
    );
  const forEachTable = (statement) => run(TABLES.map(statement).join(';'));
  return {
    databaseUrl,
    run,
    backUp: (name) =>
      forEachTable(
        (table) => `CREATE TABLE ${name}_${table} AS SELECT ${columnsOf(table)} FROM ${table}`,
      ),
    restore: (name) =>
      forEachTable((table) => `DELETE FROM ${table}; INSERT INTO ${table} TABLE ${name}_${table}`),
  };
}

/** One server with no worker, for as many logs as are asked for. Call this where tests are declared. */
export async function serveLogs(count, databaseUrl = env.DATABASE_URL) {
  const tenants = Array.from({ length: count }, () => unique('tenant'));
  const admins: any[] = [];
  for (const tenant of tenants) {
    admins.push(await openAdmin({ env, databaseUrl, tenant }));
  }
  const options = { env, databaseUrl, tenants, logger: silent, port: 0, shutdownGraceMs: 100 };
  const server = await createServer(options);
  afterAll(() => Promise.all([server, ...admins].map((each) => each.close())));

  return Promise.all(
    admins.map(async (admin, place) => {
      const { token } = await admin.createPrincipal({ id: 'auditor', roles: ['auditor'] });
      return {
        admin,
        tenant: tenants[place],
        url: server.url,
        auditor: callerOf(server.url, token),
        firstKey: (await admin.keys()).keys[0],
        /** Appends entries, and gives the checkpoint after them. */
        async grow(entries = 1) {
          for (let done = 0; done < entries; done++) {
            await admin.createPrincipal({ id: unique('person') });
          }
          return admin.checkpoint();
        },
      };
    }),
  );
}

/** An erased episode and an approved one in one chain, then a rotation, another episode and the erasure. */
export async function writeHistory(scene, api) {
  const erased = await scene.run({ amount: 10, note: 'Zoë' }, { subject: 'zoe', chain: 'case' });
  const { episode } = await scene.review({ amount: 600 }, { chain: 'case' });
  await scene.approve(episode);
  const approved = await episode.result();
  const early = (await api.auditor.get('/v1/log/checkpoint')).body;
  expect((await api.admin.post('/v1/keys/rotate')).status).toBe(200);
  const later = await scene.run();
  expect((await api.admin.post('/v1/erasures', { subject: 'zoe' })).status).toBe(200);
  const indexOf = ({ receipt }) => receipt.header.index;
  return { early, erased: indexOf(erased), approved: indexOf(approved), later: indexOf(later) };
}

export async function exportLines(auditor) {
  const { status, body } = await auditor.get('/v1/log/entries');
  expect(status).toBe(200);
  return body.trimEnd().split('\n');
}

/** The audit that `countersign verify` runs. */
export function audit(lines, options) {
  return verifyLog(ReadableStream.from(lines), options);
}
