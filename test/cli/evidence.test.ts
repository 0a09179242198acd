import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { failureOf } from '../evidence/checks.js';
import { setUpApi } from '../harness/api.js';
import { countersign } from '../harness/command.js';
import { newDatabase, payAll, scratchFolders } from '../harness/setup.js';

const { api, scenario } = setUpApi();
const newFolder = scratchFolders();

/** A folder of its own, in which commands run as an admin. `> name` saves the output. */
function shell(more = {}) {
  const cwd = newFolder();
  const save = (name, contents) => writeFileSync(join(cwd, name), contents);
  const run = async (line, input = '') => {
    const [command, file] = line.split(' > ');
    const env = { COUNTERSIGN_URL: api.url, COUNTERSIGN_TOKEN: api.admin.token, ...more };
    const result = await countersign(command.split(' '), { cwd, env, input });
    if (file) {
      expect(result).toMatchObject({ status: 0, stderr: '' });
      save(file, result.stdout);
    }
    return result;
  };
  return { run, save };
}

const INCIDENT = `type: incident
title: Paid twice
severity: high
detectedAt: 2026-12-01
impact: |
  One customer.
`;

const attaching = {
  handlers: { plan: (call) => (call.attach.file('a.txt', 'attached'), payAll(call)) },
};

scenario('packet, view, dossiers and erase', attaching, async (it) => {
  const { run, save } = shell();
  const { id } = await api.start(it, { amount: 10 }, { subject: 'customer-1' });
  save('input.json', '{"amount": 10}');
  await run('checkpoint --json > saved.json');
  await Promise.all([
    run(`packet ${id} --checkpoint saved.json > packet.json`),
    run('keys list > keys.json'),
    run('runtime > runtime.json'),
  ]);
  const verify = (rest) => run(`verify ${rest} --key keys.json --no-json`);
  expect(
    await verify('packet.json --input input.json --runtime runtime.json --checkpoint saved.json'),
  ).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(
      /runtime +pass.*input +pass.*verdict +pass.*The packet is valid/s,
    ),
  });
  expect((await run(`attachment ${id} 0`)).stdout).toBe('attached');

  await run('view packet.json --fields outcome > view.json');
  expect(await verify('view.json --input input.json')).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('give the salt'),
  });

  await run(`receipt ${id} --fields outcome,decision > receipt.json`);
  save('incident.yaml', INCIDENT);
  save('wrong.yaml', INCIDENT.replace('high', 'hihg'));
  await run('dossiers create incident.yaml receipt.json > dossier.json');
  expect((await verify('dossier.json')).stdout).toContain('The dossier is valid');
  expect(await run('dossiers create wrong.yaml')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/wrong.yaml:3: .*"high"/),
  });

  for (const [lines, message] of [
    ['rootCause: See ticket #12', 'wrong.yaml:7: " #" begins a comment'],
    ['resolvedAt: 2026-11-30 10:00+0100', 'must not be before "detectedAt"'],
    ['resolvedAt: 2026-12-32', 'must be a day such as'],
  ]) {
    save('wrong.yaml', INCIDENT + lines);
    expect((await run('dossiers create wrong.yaml')).stderr).toContain(message);
  }

  expect((await run('holds place --subject Customer-1 --reason Case')).stderr).toContain(
    'spelling',
  );
  const { json: hold } = await run('holds place --subject customer-1 --reason Case');
  expect(await run('erase --subject customer-1')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('LEGAL_HOLD'),
  });
  await run(`holds release ${hold.id}`);
  const { json: erasure } = await run('erase --subject customer-1');
  expect((await run(`receipt ${erasure.erasures[0]}`)).json.body.entries).toMatchObject([{ id }]);
});

scenario(
  'verify --action, redeem and report',
  {
    policy: { executor: 'caller', allowedFor: '1h' },
    handlers: { actions: undefined, verifiers: undefined },
  },
  async (it) => {
    const { run, save } = shell();
    const episode = await api.start(it);
    save('result.json', JSON.stringify(episode));
    save('action.json', '{"type": "pay", "target": "a", "params": {"amount": 10}}');
    await run('keys list > keys.json');
    expect(
      (await run('verify result.json --key keys.json --action action.json')).json.checks.at(-1),
    ).toMatchObject({ name: 'permit', status: 'pass' });
    const redeem = (more = '') => run(`redeem ${episode.id} --action action.json${more}`);
    expect(await redeem(' --key k')).toMatchObject({ status: 0, json: { redeemed: true } });
    expect(await redeem(' --key k')).toMatchObject({ status: 1, json: { repeated: true } });
    expect(await redeem()).toMatchObject({ status: 1, json: { code: 'ALREADY_REDEEMED' } });
    const sent = '{"kind": "execution", "key": "1", "type": "pay", "target": "b"}';
    expect(await run(`report ${episode.id} - --no-json`, sent)).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('red drift, EXECUTION_MISMATCH'),
    });
    expect((await run(`show ${episode.id} --no-json`)).stdout).toMatch(
      /redeemed.*\n.*not what was allowed/,
    );
    await run(`packet ${episode.id} > packet.json`);
    const { json } = await run('verify packet.json --key keys.json --action action.json');
    expect(json.notes[0]).toContain('red drift: "EXECUTION_MISMATCH"');
    expect(failureOf(json)).toMatch(/^permit: .* was redeemed/);
    const other = await run('verify result.json --key keys.json --action action.json --decision x');
    expect(failureOf(other.json)).toContain('of the decision "x"');
  },
);

scenario('the keys commands', {}, async () => {
  const { run, save } = shell({
    COUNTERSIGN_TOKEN: (await api.as(['admin'], { tenant: api.other })).token,
  });
  save(
    'key.pem',
    generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' }),
  );
  const { json: rotated } = await run('keys rotate --pem key.pem');
  await run(`keys compromise ${rotated.generations[1].id}`);
  expect((await run('keys destroy -V9Q --yes')).stderr).toContain('KEY_NOT_FOUND');
  expect((await run('keys list')).json.keys.map(({ state }) => state)).toEqual([
    'deactivated',
    'compromised',
    'active',
  ]);
  expect((await run('keys schedule 90d --no-json')).stdout).toContain('at the age of 90d');

  await Promise.all([
    run('keys create notes --purpose encrypt'),
    run('keys create releases --purpose sign'),
  ]);
  await run('keys encrypt notes - --context customer=a=b > note.enc', 'Plain é\n');
  expect((await run('keys decrypt notes note.enc --context customer=a=b')).stdout).toBe(
    'Plain é\n',
  );
  const signature = (await run('keys sign releases note.enc')).stdout.trim();
  expect((await run(`keys verify releases note.enc --signature ${signature}`)).status).toBe(0);
  expect((await run(`keys verify releases key.pem --signature ${signature}`)).status).toBe(1);
});

scenario('a signer from COUNTERSIGN_SIGNERS, and keys rewrap', {}, async () => {
  const [old, fresh] = [1, 2].map(() => randomBytes(32).toString('base64'));
  const settings = {
    DATABASE_URL: await newDatabase(),
    COUNTERSIGN_MASTER_KEY: old,
    COUNTERSIGN_SIGNERS: 'signers.mjs',
  };
  const { run, save } = shell(settings);
  const pair = generateKeyPairSync('ed25519', {
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  });
  save(
    'signers.mjs',
    `import { sign } from 'node:crypto';
    const { publicKey, privateKey } = ${JSON.stringify(pair)};
    export default [{ publicKey, sign: (message) => sign(null, message, privateKey) }];`,
  );
  expect((await run('principals bootstrap')).status).toBe(0);
  settings.COUNTERSIGN_MASTER_KEY = `${fresh},${old}`;
  expect((await run('keys rewrap')).json).toEqual({ tenants: [{ tenant: 'default', secrets: 1 }] });
  settings.COUNTERSIGN_SIGNERS = '';
  expect(await run('principals bootstrap other')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('is not configured in this process'),
  });
});
