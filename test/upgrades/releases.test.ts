import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startStack } from '../../cli/dev/stack.js';
import { MANIFEST } from '../../cli/package.js';
import { HistoryCodec } from '../../client/history-codec.js';
import { verifyBundle } from '../../insights/index.js';
import { auditLog, verifyReceipt } from '../../receipts/index.js';
import { replayHistory } from '../../worker/insights/replay-history.js';
import { newDatabase, scratchFolders, sql } from '../harness/setup.js';
import { Target } from '../harness/target.js';
import { rerunVerdicts } from '../harness/verdicts.js';
import { asking } from '../harness/world.js';
import { hashMigrations, recordRelease } from './record.js';
import { RELEASES, serve } from './setup.js';

const newFolder = scratchFolders();

if (process.env.RECORD_RELEASE && !existsSync(join(RELEASES, MANIFEST.version))) {
  await recordRelease(join(RELEASES, MANIFEST.version), newFolder());
}

describe.each(readdirSync(RELEASES))('what %s stored', (version) => {
  const folder = join(RELEASES, version);
  const unpack = (name) => gunzipSync(readFileSync(join(folder, `${name}.gz`)));
  const { masterKey, token, ids, effects, migrations } = JSON.parse(
    readFileSync(join(folder, 'facts.json'), 'utf8'),
  );
  const { receipts, packet, keys, checkpoint } = JSON.parse(unpack('evidence.json').toString());

  test('has the migrations that it had', () => {
    expect(hashMigrations()).toMatchObject(migrations);
  });

  test('verifies offline', () => {
    expect(receipts.map((receipt) => verifyReceipt(receipt, { keys }).valid)).toEqual([
      true,
      true,
      true,
      true,
    ]);
    expect(verifyBundle(packet, { keys }).checks.at(-1)).toMatchObject({
      name: 'verdict',
      status: 'pass',
    });
  });

  test('replays', async () => {
    const runs = Object.values<any>(JSON.parse(unpack('histories.json').toString()));
    expect(runs).toHaveLength(6);
    expect(
      await replayHistory({ episode: ids.verified, runs }, new HistoryCodec([])),
    ).toMatchObject({ status: 'same' });
  });

  test('opens whole, and its open episodes finish with no action twice', async () => {
    const [dir, databaseUrl, target] = [newFolder(), await newDatabase(), new Target()];
    await sql(unpack('postgres.sql').toString(), undefined, databaseUrl);
    mkdirSync(join(dir, 'temporal-data'));
    writeFileSync(join(dir, 'temporal-data/temporal.db'), unpack('temporal.db'));
    writeFileSync(join(dir, 'temporal-data/initialised'), '');
    const stack = await startStack({
      dir,
      freePorts: true,
      ui: false,
      env: { ...process.env, DATABASE_URL: databaseUrl },
    });
    onTestFinished(stack.stop);
    target.effects = new Map(effects);
    const place = { env: {}, address: stack.temporal, databaseUrl, masterKey };
    const { worker, client, admin } = await serve(target, {
      ...place,
      policies: join(folder, 'policies'),
    });
    onTestFinished(() => worker.stop());

    for (const { header, body, withheld } of receipts) {
      expect(await admin.receipt(header.id)).toMatchObject({ header, body, withheld });
    }
    expect(await admin.appeals.list()).toMatchObject([{ episode: ids.denied, state: 'submitted' }]);
    expect(await admin.insights.replay(ids.approved)).toMatchObject({
      history: { status: 'same' },
      recorded: { status: 'same' },
    });
    const again = { decision: 'quick', key: 'verified', input: { amount: 10 }, subject: 'kept' };
    expect((await client.run(again)).receipt.header).toEqual(receipts[0].header);

    const waiting = client.episode(ids.waiting);
    expect(await waiting.approve({ token, digest: (await asking(waiting)).digest })).toEqual({
      counted: true,
    });
    expect((await waiting.result()).outcome).toBe('verified');
    expect((await client.episode(ids.claimed).result()).outcome).toBe('verified');
    expect(target.calls.map(({ params }) => params.amount)).toEqual([700]);

    const entries: any[] = [];
    for await (const entry of admin.entries()) {
      entries.push(entry);
    }
    expect(await auditLog(entries, { keys, checkpoint })).toMatchObject({ valid: true });
    rerunVerdicts(entries);
  });
});
