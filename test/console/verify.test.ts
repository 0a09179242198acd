import { createPublicKey } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { setUpApi } from '../harness/api.js';
import { scratchFolders } from '../harness/setup.js';
import { button, field, fileOf, inspect, setUpBrowser, shows } from './browser.js';

const { api, world, scenarioAlone: scenario } = setUpApi();
const { stranger } = setUpBrowser(api);
const newFolder = scratchFolders();

const give = (page, label, name, content) =>
  field(page, label).setInputFiles(fileOf(name, content));
const check = (page, row) => page.getByRole('row', { name: new RegExp(`^${row}`) }).waitFor();

scenario(
  'a dropped receipt is checked with no sign-in and no upload, and a changed one fails by name',
  {},
  async (it) => {
    const { receipt } = await it.run();
    const page = await stranger('/verify');
    await shows(page, 'Nothing has been checked', 'Sign in');
    await inspect(page, 'verify-empty');
    const sent: string[] = [];
    page
      .context()
      .on('request', (request) =>
        sent.push(`${request.method()} ${new URL(request.url()).pathname}`),
      );

    const file = join(newFolder(), 'receipt.json');
    writeFileSync(file, JSON.stringify(receipt));
    const { x, y } = await field(page, 'Receipt or packet').boundingBox();
    const pointer = await page.context().newCDPSession(page);
    for (const type of ['dragEnter', 'dragOver', 'drop']) {
      await pointer.send('Input.dispatchDragEvent', {
        type,
        x: x + 150,
        y: y + 40,
        data: { items: [], files: [file], dragOperationsMask: 1 },
      });
    }
    await shows(page, 'Now add the key');
    await give(page, 'Public key', 'keys.json', await world.admin.keys());
    await shows(page, 'The receipt is valid', receipt.header.id, it.name);
    for (const name of ['fields', 'signature', 'inclusion']) {
      await check(page, `${name} Pass`);
    }
    await inspect(page, 'verify');

    await give(page, 'Receipt or packet', 'receipt.json', {
      ...receipt,
      body: { ...receipt.body, input: { amount: 11 } },
    });
    await shows(page, 'The receipt is not valid');
    await check(page, 'fields Fail');
    expect(sent.filter((request) => !/^GET \/(assets\/verifier-|v1\/me$)/.test(request))).toEqual(
      [],
    );
  },
);

scenario("a stranger's key fails, and the server's own comes with a warning", {}, async (it) => {
  const page = await stranger('/verify');
  await give(page, 'Receipt or packet', 'result.json', await it.run());
  await give(page, 'Public key', 'keys.json', await world.worker.admin(api.other).keys());
  await shows(page, 'The receipt is not valid');
  await button(page, "Use this server's keys").click();
  await shows(
    page,
    'The receipt is valid',
    'takes the server at its word',
    'Only the "receipt" member',
  );
});

scenario('files read as people save them, and one that is no receipt says why', {}, async (it) => {
  const { receipt } = await it.run();
  const [key] = (await world.admin.keys()).keys;
  const asWindowsSaves = (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');
  const pem = createPublicKey({ key, format: 'jwk' }).export({ type: 'spki', format: 'pem' });
  const page = await stranger('/verify');
  await give(
    page,
    'Receipt or packet',
    'receipt.json',
    asWindowsSaves(JSON.stringify(receipt, null, 2)),
  );
  await give(page, 'Public key', 'key.pem', asWindowsSaves(pem));
  await give(page, 'Checkpoint (optional)', 'saved.txt', asWindowsSaves(receipt.proof.checkpoint));
  await shows(page, 'The receipt is valid');
  await check(page, 'consistency Pass');

  await give(
    page,
    'Receipt or packet',
    'photo.png',
    Buffer.from([0x89, 0x50, 0x4e, 0x47, 0, 0, 0, 1]),
  );
  await shows(page, 'photo.png is a binary file');
  await give(page, 'Public key', 'huge.pem', Buffer.alloc(2 ** 20 + 1, 'a'));
  await shows(page, 'huge.pem is larger than 1 MiB');
});
