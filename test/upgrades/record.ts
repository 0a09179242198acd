import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { Client, Connection } from '@temporalio/client';
import { historyToJSON } from '@temporalio/common/proto-utils';
import { startStack } from '../../cli/dev/stack.js';
import { newDatabase } from '../harness/setup.js';
import { Latch, Target } from '../harness/target.js';
import { asking } from '../harness/world.js';
import { shell } from './pg-tools.js';
import { heldInAct, serve, writePolicies } from './setup.js';

export function hashMigrations() {
  const hashOf = (file) =>
    createHash('sha256')
      .update(readFileSync(`store/migrations/${file}`))
      .digest('hex');
  return Object.fromEntries(readdirSync('store/migrations').map((file) => [file, hashOf(file)]));
}

async function makeEpisodes({ client, admin }, latch) {
  const start = (key, amount, more = {}) =>
    client.start({ decision: 'quick', key, input: { amount }, ...more });
  const { token } = await admin.createPrincipal({ id: 'approver', roles: ['approver'] });
  const episodes: any = { verified: await start('verified', 10, { subject: 'kept' }) };
  await episodes.verified.result();
  await episodes.verified.report({ kind: 'outcome', key: 'late', result: 'partial' });
  await admin.keyStore.log.rotate();

  episodes.erased = await start('erased', 20, { subject: 'gone' });
  episodes.denied = await start('denied', 9000);
  episodes.approved = await start('approved', 600);
  await episodes.approved.approve({ token, digest: (await asking(episodes.approved)).digest });
  await Promise.all(Object.values<any>(episodes).map((episode) => episode.result()));
  await admin.privacy.erase({ subject: 'gone' });
  await admin.appeals.submit({
    episode: episodes.denied.id,
    reason: 'Too strict',
    by: 'appellant',
  });
  await admin.insights.archiveHistory(episodes.approved.id);
  await admin.insights.outcomes('quick');

  episodes.waiting = await start('waiting', 700);
  await asking(episodes.waiting);
  episodes.claimed = await start('claimed', 30, { decision: 'slow' });
  await latch.reached;
  return {
    token,
    ids: Object.fromEntries(Object.entries<any>(episodes).map(([name, { id }]) => [name, id])),
  };
}

/** Leaves in `folder` all that a running system has stored. Its keys and its token protect nothing. */
export async function recordRelease(folder, dir) {
  const save = (name, content) => writeFileSync(join(folder, name), content);
  const databaseUrl = await newDatabase();
  const stack = await startStack({
    dir,
    freePorts: true,
    ui: false,
    env: { ...process.env, DATABASE_URL: databaseUrl },
  });
  const { temporal: address, masterKey } = stack;
  const [target, latch] = [new Target(), new Latch()];
  mkdirSync(join(folder, 'policies'), { recursive: true });
  const policies = writePolicies(join(folder, 'policies'));
  const served = await serve(
    target,
    { env: {}, address, databaseUrl, masterKey, policies },
    heldInAct(target, latch),
  );
  const connection = Connection.lazy({ address });
  try {
    const { admin } = served;
    const { token, ids } = await makeEpisodes(served, latch);
    const histories = {};
    for (const id of Object.values<string>(ids)) {
      histories[id] = JSON.parse(
        historyToJSON(await new Client({ connection }).workflow.getHandle(id).fetchHistory()),
      );
    }
    save('histories.json.gz', gzipSync(JSON.stringify(histories)));
    const sealed = ['verified', 'erased', 'denied', 'approved'];
    const evidence = {
      packet: await admin.evidence.packet(ids.approved),
      receipts: await Promise.all(sealed.map((name) => admin.receipt(ids[name]))),
      keys: await admin.keys(),
      checkpoint: await admin.checkpoint(),
    };
    save('evidence.json.gz', gzipSync(JSON.stringify(evidence)));
    const facts = {
      masterKey,
      token,
      ids,
      effects: [...target.effects],
      migrations: hashMigrations(),
    };
    save('facts.json', `${JSON.stringify(facts, undefined, 2)}\n`);

    const { stdout } = await shell('pg_dump --no-owner --inserts "$URL"', { URL: databaseUrl });
    // Those lines are for psql, and the test sends the rest as it is.
    const dump = stdout.replace(/^\\(un)?restrict .*\n/gm, '');
    // The embedded build gives each column an option that conda-forge's refuses.
    save('postgres.sql.gz', gzipSync(dump.replace(/^ALTER .* SET \(pg_attver=\d+\);\n/gm, '')));
    await stack.servers.temporal!.kill();
    const copy =
      'import sqlite3; sqlite3.connect("temporal.db").execute("VACUUM INTO ?", ["../copy.db"])';
    await shell('python3 -c "$COPY"', { COPY: copy }, join(dir, 'temporal-data'));
    save('temporal.db.gz', gzipSync(readFileSync(join(dir, 'copy.db'))));
    await stack.servers.temporal!.start();
  } finally {
    latch.open();
    await Promise.all([served.worker.stop(), connection.close()]);
    await stack.stop();
  }
}
