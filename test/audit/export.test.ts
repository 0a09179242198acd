import { expect, onTestFinished, test } from 'vitest';
import { exportLog } from '../../store/log/export.js';
import { openAdmin } from '../../worker/index.js';
import { openStore } from '../../worker/store-settings.js';
import { env, unique } from '../harness/setup.js';
import { audit } from './real-log.js';

test('an export of several pages goes on to an erasure that overtakes it', async () => {
  const tenant = unique('tenant');
  const admin = await openAdmin({ env, tenant });
  const { database, tenants } = await openStore({ env }, [tenant]);
  onTestFinished(async () => void (await Promise.all([admin.close(), database.close()])));
  for (let count = 0; count < 200; count++) {
    await admin.createPrincipal({ id: unique('person') });
  }
  await admin.evidence.createDossier({
    type: 'change',
    title: 'Move',
    system: 'a',
    description: 'b',
    risk: 'low',
    rollbackPlan: 'c',
    subject: 'zoe',
  });
  const before = await admin.checkpoint();

  const lines: any[] = [];
  for await (const line of exportLog(tenants.get(tenant)!)) {
    if (lines.push(line) === 1) {
      await admin.privacy.erase({ subject: 'zoe' });
    }
  }
  const after = await admin.checkpoint();
  expect([...new Set(lines.map(({ proof }) => proof.checkpoint))]).toEqual([before, after]);
  expect(await audit(lines, { keys: await admin.keys(), checkpoint: before })).toMatchObject({
    valid: true,
    checkpoint: after,
  });
});
