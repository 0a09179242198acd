import { generateKeyPairSync, randomBytes, sign, verify } from 'node:crypto';
import { describe, expect, onTestFinished, test } from 'vitest';
import { KEY_STATES, NEXT_STATES } from '../../contracts/schemas/keys.js';
import { parseKeys, verifyReceipt } from '../../receipts/index.js';
import { createWorker, openAdmin } from '../../worker/index.js';
import { rewrapAll } from '../../worker/rewrap.js';
import { refusal, setUpApi } from '../harness/api.js';
import {
  env,
  eventually,
  newDatabase,
  scratchFolders,
  silent,
  sql,
  unique,
} from '../harness/setup.js';
import { failureOf, sizeOf, statusesOf } from './checks.js';

const { api, world, scenarioAlone } = setUpApi({}, { sweepIntervalMs: 200 });
const newFolder = scratchFolders();

async function freshAdmin(options = {}) {
  const admin = await openAdmin({ env, tenant: unique('tenant'), ...options });
  onTestFinished(() => admin.close());
  return admin;
}

async function entriesOf(admin, kind?) {
  const entries: any[] = [];
  for await (const entry of admin.entries()) {
    entries.push(entry);
  }
  return entries.filter(({ header }) => header.kind === (kind ?? header.kind));
}

/** Appends some entry, and gives its id. */
async function append(admin) {
  await admin.createPrincipal({ id: unique('person') });
  return (await entriesOf(admin)).at(-1).header.id;
}

const statesOf = ({ generations }) => generations.map(({ state }) => state);
const activeOf = ({ generations }) => generations.find(({ state }) => state === 'active');
const base64 = (text) => Buffer.from(text).toString('base64');

function newPair() {
  const { privateKey, publicKey } = generateKeyPairSync('ed25519');
  const pem = String(publicKey.export({ type: 'spki', format: 'pem' }));
  const secret = String(privateKey.export({ type: 'pkcs8', format: 'pem' }));
  return { privateKey, publicKey, pem, secret, id: parseKeys(pem)[0].kid };
}

describe("the log's key", () => {
  scenarioAlone(
    'rotates under load, and the first key verifies every generation',
    {},
    async (it) => {
      const keys = (await world.admin.keys()).keys.slice(0, 1);
      const rotate = async () => {
        for (let count = 0; count < 3; count++) {
          await it.run();
          expect((await api.admin.post('/v1/keys/rotate')).status).toBe(200);
        }
        return it.run();
      };
      const results = await Promise.all([rotate(), ...Array.from({ length: 12 }, () => it.run())]);
      expect(new Set(results.map(({ receipt }) => receipt.header.keyId)).size).toBeGreaterThan(1);
      for (const { id, outcome, receipt } of results) {
        expect(outcome).toBe('verified');
        expect(failureOf(verifyReceipt(receipt, { keys }))).toBe('It is valid.');
        expect(verifyReceipt(await world.admin.receipt(id), { keys }).valid).toBe(true);
      }
      const { body } = await api.auditor.get('/v1/keys/generations');
      expect(statesOf(body)).toEqual(['deactivated', 'deactivated', 'deactivated', 'active']);
    },
  );

  scenarioAlone('rotates by age, once', {}, async () => {
    const before = (await api.admin.post('/v1/keys/schedule', { rotateAfter: '30d' })).body;
    await sql(
      `UPDATE countersign.keys SET activated_at = now() - interval '31 days' WHERE tenant = $1`,
      [world.tenant],
    );
    await eventually(async () =>
      expect(activeOf(await world.admin.keyStore.log.describe()).id).not.toBe(activeOf(before).id),
    );
    const after = (await api.admin.post('/v1/keys/schedule', { rotateAfter: null })).body;
    expect(after.generations).toHaveLength(before.generations.length + 1);
    expect(after.rotateAfterMs).toBeUndefined();
    expect(await api.admin.post('/v1/keys/schedule', { rotateAfter: '5s' })).toMatchObject(
      refusal(400, 'REQUEST_INVALID'),
    );
  });

  test('once compromised, counts only for what an earlier checkpoint covers', async () => {
    const admin = await freshAdmin();
    const { keys: pinned } = await admin.keys();
    const covered = await append(admin);
    const early = await admin.checkpoint();
    const uncovered = await append(admin);
    expect(statesOf(await admin.keyStore.log.compromise(pinned[0].kid!))).toEqual([
      'compromised',
      'active',
    ]);
    const [later, late] = [await append(admin), await admin.checkpoint()];

    const check = async (id, checkpoint?, keys?) =>
      verifyReceipt(await admin.receipt(id, { checkpointSize: checkpoint && sizeOf(checkpoint) }), {
        keys: keys ?? (await admin.keys()),
        checkpoint,
      });
    expect((await check(covered, early)).valid).toBe(true);
    expect((await check(later)).valid).toBe(true);
    expect(statusesOf(await check(covered))).toMatchObject({
      signature: 'pass',
      key_trust: 'fail',
    });
    expect(failureOf(await check(uncovered, early))).toContain('no saved checkpoint covers');
    expect(failureOf(await check(uncovered, late))).toContain('before the checkpoint was saved');
    // The stolen key vouches for no successor, and a key file from before learns of the theft.
    expect(failureOf(await check(later, undefined, pinned))).toContain('no trusted rotation');
    const stale = (await admin.keys()).keys.map(({ state, ...jwk }) => jwk);
    expect(failureOf(await check(uncovered, undefined, stale))).toContain('is compromised');

    await admin.keyStore.log.destroy(pinned[0].kid!);
    expect((await admin.keys()).keys[0].state).toBe('compromised');
    expect((await check(covered, early)).valid).toBe(true);
  });

  test('moves only as its lifecycle allows, with an entry for each event', async () => {
    const admin = await freshAdmin();
    const { log } = admin.keyStore;
    const [first, second] = (await log.prepare({ by: 'ops' })).generations;
    const illegal = { code: 'KEY_STATE' };
    await expect(log.destroy(first.id)).rejects.toThrow('Rotate it first');
    await expect(log.deactivate(first.id)).rejects.toMatchObject(illegal);
    await expect(log.rotate({ to: first.id })).rejects.toMatchObject(illegal);
    await expect(log.rotate({ to: 'nothing' })).rejects.toMatchObject({ code: 'KEY_NOT_FOUND' });
    expect(activeOf(await log.rotate()).id).toBe(second.id);
    await log.destroy(first.id);
    await log.compromise(first.id, { reason: 'A backup was found' });
    await expect(log.compromise(first.id)).rejects.toMatchObject(illegal);
    await expect(log.rotate({ to: first.id })).rejects.toMatchObject(illegal);

    expect((await entriesOf(admin, 'key')).map(({ body }) => body.event)).toEqual([
      ...['created', 'prepared', 'rotated', 'deactivated', 'destroyed', 'compromised'],
    ]);
    const kept = await sql('SELECT wrapped_secret FROM countersign.keys WHERE id = $1', [first.id]);
    expect(kept).toEqual([{ wrapped_secret: null }]);
  });

  test('Postgres allows the same changes of state, and no others', async () => {
    const tenant = unique('tenant');
    const admin = await freshAdmin({ tenant });
    for (const from of KEY_STATES) {
      for (const to of KEY_STATES.filter((state) => state !== from)) {
        const name = unique('key');
        const [{ id }] = (await admin.keyStore.create({ name, purpose: 'wrap' })).generations;
        await admin.keyStore.named(name).deactivate(id);
        await sql(
          `INSERT INTO countersign.keys (tenant, id, series, is_external, state) VALUES ($1, $2, $2, false, $3)`,
          [tenant, name, from],
        );
        const change = sql('UPDATE countersign.keys SET state = $2 WHERE id = $1', [name, to]);
        expect(await change.then(Boolean, () => false), `${from} to ${to}`).toBe(
          NEXT_STATES[from].includes(to),
        );
      }
    }
  });

  test('can be brought as PEM, once', async () => {
    const admin = await freshAdmin();
    const { secret, pem, id } = newPair();
    const asSaved = `Bag Attributes\r\n${secret.replaceAll('\n', ' \r\n')}`;
    expect(activeOf(await admin.keyStore.log.rotate({ pem: asSaved })).id).toBe(id);
    expect(verifyReceipt(await admin.receipt(await append(admin)), { keys: pem }).valid).toBe(true);

    const rsa = generateKeyPairSync('rsa', { modulusLength: 1024 }).privateKey;
    const locked = {
      type: 'pkcs8',
      format: 'pem',
      cipher: 'aes-128-cbc',
      passphrase: 'x',
    } as const;
    for (const [given, message] of [
      [secret, 'never taken in twice'],
      [newPair().pem, 'no signer for it'],
      [rsa.export({ type: 'pkcs8', format: 'pem' }), 'one whole Ed25519 private key'],
      [secret.slice(0, 60), 'one whole Ed25519 private key'],
      [newPair().privateKey.export(locked), 'passphrase'],
    ]) {
      await expect(admin.keyStore.log.rotate({ pem: String(given) })).rejects.toThrow(
        String(message),
      );
    }
  });

  test('can be held by a signer, whose failures leave the log as it was', async () => {
    const [tenant, held, next] = [unique('tenant'), newPair(), newPair()];
    let answer = (message) => sign(null, message, held.privateKey);
    const signers = [
      { tenant, publicKey: held.pem, sign: async (message) => answer(message) },
      { tenant, publicKey: next.pem, sign: (message) => sign(null, message, next.privateKey) },
    ];
    const admin = await freshAdmin({ tenant, signers });
    expect(verifyReceipt(await admin.receipt(await append(admin)), { keys: held.pem }).valid).toBe(
      true,
    );
    await expect(admin.keyStore.log.rotate()).rejects.toThrow('no successor is made unasked');
    await expect(
      createWorker({ env, logger: silent, tenants: [tenant], policies: newFolder() }),
    ).rejects.toMatchObject({ code: 'SIGNER_UNAVAILABLE' });

    const before = await admin.checkpoint();
    for (const fault of [
      () => randomBytes(64),
      () => Promise.reject(new Error('down')),
      () => new Promise(() => {}),
    ]) {
      answer = fault as any;
      await expect(append(admin)).rejects.toMatchObject({ code: 'SIGNER_UNAVAILABLE' });
    }
    expect(await admin.checkpoint()).toBe(before);

    // A key that is lost cannot hand over, but can be declared compromised.
    await admin.keyStore.log.compromise(held.id!, { pem: next.pem });
    expect(verifyReceipt(await admin.receipt(await append(admin)), { keys: next.pem }).valid).toBe(
      true,
    );
    const secrets = await sql(
      'SELECT DISTINCT wrapped_secret FROM countersign.keys WHERE tenant = $1',
      [tenant],
    );
    expect(secrets).toEqual([{ wrapped_secret: null }]);
  });
});

test('the master key rotates by re-wrapping, and the old one then opens nothing', async () => {
  const databaseUrl = await newDatabase();
  const [old, fresh] = [1, 2].map(() => randomBytes(32).toString('base64'));
  const open = (masterKey, tenant = 'one') => freshAdmin({ databaseUrl, masterKey, tenant });
  const [before] = [await open(old), await open(old, 'two')];
  await before.keyStore.create({ name: 'notes', purpose: 'encrypt' });
  const { ciphertext } = await before.keyStore.use('notes', 'encrypt', {
    plaintext: base64('kept'),
  });
  const change = {
    type: 'change',
    system: 'a',
    description: 'b',
    risk: 'low',
    rollbackPlan: 'c',
  } as const;
  const { id } = await before.evidence.createDossier({
    ...change,
    title: 'Kept',
    subject: 'someone',
  });
  await expect(open(fresh)).rejects.toMatchObject({ code: 'MASTER_KEY_INVALID' });

  const both = { env, databaseUrl, masterKey: `${fresh},${old}` };
  expect(await rewrapAll(both)).toEqual([
    { tenant: 'one', secrets: 4 },
    { tenant: 'two', secrets: 2 },
  ]);
  expect((await rewrapAll(both)).map(({ secrets }) => secrets)).toEqual([0, 0]);

  const after = await open(fresh);
  expect((await after.keyStore.use('notes', 'decrypt', { ciphertext })).plaintext).toBe(
    base64('kept'),
  );
  expect((await after.evidence.dossier(id)).manifest.body.content).toMatchObject({ title: 'Kept' });
  expect((await entriesOf(after, 'key')).map(({ body }) => body.event)).toEqual([
    'created',
    'rewrapped',
  ]);
  await expect(open(old)).rejects.toMatchObject({ code: 'MASTER_KEY_INVALID' });
});

describe.concurrent('a named key', () => {
  async function named(purpose, more = {}) {
    const [name, owner] = [unique('key'), await api.as(['requester'])];
    const { body } = await owner.post('/v1/named-keys', { name, purpose, ...more });
    const call = (verb, json?, caller = owner) =>
      caller.post(`/v1/named-keys/${name}/${verb}`, json);
    const use = async (verb, json?) => (await call(verb, json)).body;
    return { name, owner, call, use, first: body.generations[0].id };
  }

  test('signs, and tells a valid signature from a trusted key', async () => {
    const pair = newPair();
    const { use, first } = await named('sign', { pem: pair.secret });
    const message = base64('Pay 10');
    const { signature } = await use('sign', { message });
    const raw = Buffer.from(signature.split('.')[2], 'base64url');
    expect(
      verify(null, Buffer.from('countersign/1 signed message\nPay 10'), pair.publicKey, raw),
    ).toBe(true);

    await use('rotate');
    expect(await use('verify', { message, signature })).toMatchObject({
      valid: true,
      trusted: true,
    });
    for (const wrong of [
      { message: base64('Pay 99') },
      { signature: 'x' },
      { signature: `${signature}A` },
    ]) {
      expect(await use('verify', { message, signature, ...wrong })).toMatchObject({
        valid: false,
        trusted: false,
      });
    }
    await use(`generations/${first}/compromise`);
    expect(await use('verify', { message, signature })).toMatchObject({
      valid: true,
      trusted: false,
    });
  });

  test('can yield neither a receipt nor a checkpoint, even for an auditor who trusts it', async () => {
    const pair = newPair();
    const { use } = await named('sign', { pem: pair.secret });
    const [genuine] = await entriesOf(world.admin);
    const header = Object.fromEntries(Object.entries({ ...genuine.header, keyId: pair.id }).sort());
    const note = genuine.proof.checkpoint.split('\n\n')[0] + '\n';
    for (const text of [JSON.stringify(header), note]) {
      const { signature } = await use('sign', { message: base64(text) });
      const raw = Buffer.from(signature.split('.')[2], 'base64url');
      expect(verify(null, Buffer.from(text), pair.publicKey, raw)).toBe(false);
    }
    expect(JSON.stringify(await world.admin.keys())).not.toContain(pair.id);
    expect(await api.admin.post('/v1/keys/rotate', { to: pair.id })).toMatchObject(
      refusal(404, 'KEY_NOT_FOUND'),
    );
  });

  test('encrypts under a context, through rotation and until it is destroyed', async () => {
    const { name, call, use, first } = await named('encrypt');
    const [plaintext, context] = [base64('PLAIN-MARK'), { customer: 'CONTEXT-MARK' }];
    const { ciphertext } = await use('encrypt', { plaintext, context });
    await use('rotate');
    expect(await use('decrypt', { ciphertext, context })).toMatchObject({
      plaintext,
      keyId: first,
    });
    for (const wrong of [
      { context: {} },
      { context: { customer: 'b' } },
      { ciphertext: ciphertext.slice(0, -4) },
    ]) {
      expect(await call('decrypt', { ciphertext, context, ...wrong })).toMatchObject(
        refusal(400, 'DECRYPTION_FAILED'),
      );
    }
    expect(await call('unwrap', { wrapped: ciphertext, context })).toMatchObject(
      refusal(409, 'KEY_STATE'),
    );
    await use(`generations/${first}/destroy`);
    expect(await call('decrypt', { ciphertext, context })).toMatchObject(refusal(409, 'KEY_STATE'));

    const entries = (await entriesOf(world.admin, 'named_key')).filter(
      ({ body }) => body.name === name,
    );
    expect(entries.map(({ body }) => body.refused ?? body.use ?? body.event)).toEqual([
      ...['created', 'encrypt', 'rotated', 'deactivated', 'decrypt'],
      ...[
        'DECRYPTION_FAILED',
        'DECRYPTION_FAILED',
        'DECRYPTION_FAILED',
        'KEY_STATE',
        'destroyed',
        'KEY_STATE',
      ],
    ]);
    expect(JSON.stringify(entries)).not.toMatch(new RegExp(`MARK|${plaintext}`));
  });

  test('wraps data keys, for its owner and its roles alone', async () => {
    const { name, owner, call, use, first } = await named('wrap', { roles: ['billing'] });
    const { dataKey, wrapped } = await use('wrap');
    expect(Buffer.from(dataKey, 'base64')).toHaveLength(32);
    const [colleague, stranger] = [await api.as(['billing']), await api.as(['requester'])];
    expect((await call('unwrap', { wrapped }, colleague)).body.dataKey).toBe(dataKey);
    expect(await call('rotate', {}, colleague)).toMatchObject(refusal(403, 'FORBIDDEN'));
    expect(await call('unwrap', { wrapped }, api.admin)).toMatchObject(refusal(403, 'FORBIDDEN'));
    expect(await call('unwrap', { wrapped }, stranger)).toMatchObject(
      refusal(404, 'KEY_NOT_FOUND'),
    );
    expect((await stranger.get('/v1/named-keys')).body.items).toEqual([]);
    expect((await colleague.get('/v1/named-keys')).body.items).toMatchObject([
      { name, owner: owner.id },
    ]);
    expect(await stranger.post('/v1/named-keys', { name, purpose: 'sign' })).toMatchObject(
      refusal(409, 'KEY_EXISTS'),
    );

    await call(`generations/${first}/deactivate`, {}, api.admin);
    expect(await call('wrap')).toMatchObject(refusal(409, 'KEY_STATE'));
    expect(statesOf(await use('rotate'))).toEqual(['deactivated', 'active']);
    expect(await use('wrap', { dataKey })).toMatchObject({ dataKey });
  });
});
