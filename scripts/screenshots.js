// `npm run screenshots`: makes the pictures in docs/pictures from real episodes of the examples.
import { join } from 'node:path';
import pg from 'pg';
import { pino } from 'pino';
import { startTestStack } from 'countersign/testing';
import { exampleConfig } from '../dist/examples/config.js';
import { Directory } from '../dist/examples/quarantine/directory.js';
import { Shop } from '../dist/examples/refund/shop.js';
import { openConsole } from '../dist/examples/tour/console.js';
import { askRefund, STOPS } from '../dist/examples/tour/episodes.js';
import { launchChromium } from './chromium.js';
import { ROOT } from './files.js';

const FOLDER = join(ROOT, 'docs/pictures');
const WAITING = [
  [2000, 1200],
  [640, 640],
  [3150, 890],
  [720, 515],
  [1480, 1480],
];

/** @param {import('../dist/examples/tour/setting.js').Setting} setting */
async function fill(setting) {
  const results = [];
  for (const { visit } of STOPS) {
    results.push((await visit(setting)).result);
  }
  for (const [total = 0, amount = 0] of WAITING) {
    await (await askRefund(setting, await setting.shop.sell(total), amount)).settled();
  }
  return results.find(({ reasons }) => reasons.some(({ code }) => code === 'STAGE_OVERRAN'));
}

const browser = await launchChromium();
const stack = await startTestStack();
const pool = new pg.Pool({ connectionString: stack.database }).on('error', () => undefined);
try {
  const [shop, directory] = [new Shop(pool), new Directory(pool)];
  await Promise.all([shop.createTables(), directory.createTables()]);
  const { worker, client, admin } = await stack.serve(exampleConfig(shop, directory));
  const { token } = await admin.createPrincipal({ id: 'support-lead-1', roles: ['support-lead'] });
  const degraded = await fill({
    client,
    admin,
    pool,
    shop,
    directory,
    approverToken: token,
    dir: '',
  });
  const logger = pino({ level: 'silent' });
  const { server, link } = await openConsole(admin, { env: stack.env, worker, logger, port: 0 });

  const page = await browser.newPage({
    viewport: { width: 1280, height: 800 },
    deviceScaleFactor: 1.5,
  });
  await page.goto(link);
  await page.getByRole('link', { name: /left/ }).first().click();
  await page.getByRole('button', { name: 'Approve' }).waitFor();
  await page.screenshot({ path: join(FOLDER, 'inbox.png') });

  await page.emulateMedia({ colorScheme: 'dark' });
  await page.goto(`${server.url}/episodes/${degraded?.id}`);
  await page.getByRole('heading', { name: 'Stages' }).waitFor();
  await page.screenshot({ path: join(FOLDER, 'episode.png') });
  await server.close();
} finally {
  await Promise.all([browser.close(), pool.end()]);
  await stack.stop();
}
