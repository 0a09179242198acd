import { exec } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, inject } from 'vitest';
import { native } from '../../receipts/native.js';
import { createToken } from '../../receipts/token.js';
import { eventually, rawTemporal, scratchFolders, unique } from '../harness/setup.js';
import { asking, setUpWorld } from '../harness/world.js';

const { scenario } = setUpWorld();
const temporal = rawTemporal();
const newFolder = scratchFolders();

/** Sends a signal as anyone with access to the namespace can, and reads the answer to it. */
async function send(episode, name, payload) {
  const handle = temporal.workflow.getHandle(episode.id);
  const id = unique('ballot');
  await handle.signal(name, { ...payload, id });
  return eventually(async () => {
    const answer: any = await handle.query('answer', id);
    expect(answer).not.toBeNull();
    return answer.code ?? 'counted';
  });
}

scenario('access to the namespace is not enough to vote', {}, async (it) => {
  const { episode, digest } = await it.review();
  const other = await it.review();
  const { token } = await it.person('approver');
  const signed = (act, options) =>
    JSON.parse(episode.signedSignal(act, { token, digest, ...options }).input);

  expect(await send(episode, 'approve', { digest, voter: 'boss' })).toBe('UNSIGNED');
  expect(await send(episode, 'deny', { digest })).toBe('UNSIGNED');
  expect(await send(episode, 'approve', signed('deny', {}))).toBe('BAD_SIGNATURE');
  expect(await send(episode, 'approve', signed('approve', { digest: other.digest }))).toBe(
    'WRONG_DIGEST',
  );
  expect(
    await send(episode, 'approve', { ...signed('approve', { digest: other.digest }), digest }),
  ).toBe('BAD_SIGNATURE');
  expect(await send(episode, 'approve', { digest, publicKey: 'x', signature: '!' })).toBe(
    'BAD_SIGNATURE',
  );
  expect(await send(episode, 'approve', signed('approve', { token: createToken(native) }))).toBe(
    'UNKNOWN_VOTER',
  );
  expect(await send(episode, 'approve', { digest: 7 })).toBe('MALFORMED');
  expect(await send(episode, 'approve', { digest, reason: 'x'.repeat(2001) })).toBe('MALFORMED');
  expect((await asking(episode)).votes).toEqual([]);
  expect(it.target.calls).toEqual([]);

  expect(await send(episode, 'approve', signed('approve', {}))).toBe('counted');
  expect((await episode.result()).outcome).toBe('verified');
});

scenario(
  'a policy can choose to trust unsigned signals, and the receipt says so',
  { policy: { approval: { trustTemporalSignals: true, quorum: 2 } } },
  async (it) => {
    const { episode, digest } = await it.review({ amount: 600 }, { actor: { id: 'asker' } });
    expect(await send(episode, 'approve', { digest: 'other', voter: 'one' })).toBe('WRONG_DIGEST');
    expect(await send(episode, 'approve', { digest, voter: 'asker' })).toBe('SELF_APPROVAL');
    expect(await send(episode, 'approve', { digest, voter: 'one' })).toBe('counted');
    expect(await send(episode, 'approve', { digest, voter: 'one' })).toBe('ALREADY_VOTED');
    expect(await send(episode, 'approve', { digest, voter: 'two' })).toBe('counted');
    expect((await episode.result()).receipt.body).toMatchObject({
      outcome: 'verified',
      votes: [{ signedBy: 'nobody' }, { signedBy: 'nobody' }],
      facts: { rounds: [{ terms: { trustTemporalSignals: true } }] },
    });
  },
);

scenario(
  'no payload, however broken, stalls the workflow',
  { policy: { envelope: { degradeLadder: ['hitl'] } } },
  async (it) => {
    const { episode } = await it.review();
    const payload = (encoding, data) => ({
      metadata: { encoding: Buffer.from(encoding) },
      data: Buffer.from(data),
    });
    const broken = [
      payload('json/plain', '{"digest":'),
      payload('binary/unheard-of', 'x'),
      payload('json/plain', '['.repeat(50_000) + ']'.repeat(50_000)),
      payload('json/plain', '{"step":"bypass","digest":{"length":1},"id":"\\ud800\\u0000"}'),
      payload('json/plain', '17'),
      payload('binary/plain', '\x00\x01'),
    ];
    for (const signalName of [
      'approve',
      'deny',
      'bypass',
      'degrade',
      'unknown',
      '__temporal_reserved',
    ]) {
      for (const each of broken) {
        const target = { namespace: 'default', workflowExecution: { workflowId: episode.id } };
        await temporal.workflowService.signalWorkflowExecution({
          ...target,
          signalName,
          input: { payloads: [each] },
        });
      }
    }
    await it.approve(episode);
    expect((await episode.result()).outcome).toBe('verified');
  },
);

scenario(
  'a flood starts a new history, with the same round and the same votes',
  { policy: { approval: { quorum: 2 } } },
  async (it) => {
    const { episode, digest, approval } = await it.review();
    await it.approve(episode);
    const handle = temporal.workflow.getHandle(episode.id);
    const { runId } = await handle.describe();

    for (let sent = 0; sent < 1200; sent += 40) {
      // The server turns signals away while one run hands over to the next.
      await Promise.allSettled(
        Array.from({ length: 40 }, () =>
          handle.signal('approve', { digest, signature: 'x', publicKey: 'y' }),
        ),
      );
    }
    await eventually(async () => expect((await handle.describe()).runId).not.toBe(runId));
    expect((await handle.describe()).historyLength).toBeLessThan(1200);
    expect(await asking(episode)).toMatchObject({
      digest,
      expiresAt: approval.expiresAt,
      votes: [{ act: 'approve' }],
    });

    await it.approve(episode);
    const { outcome, receipt } = await episode.result();
    expect(outcome).toBe('verified');
    expect(receipt.body.votes).toHaveLength(2);
  },
);

scenario(
  'a printed signal works with the real Temporal CLI, whatever its reason says',
  { policy: { approval: { quorum: 2 } } },
  async (it) => {
    const folder = newFolder();
    symlinkSync(inject('temporalBinary' as never), join(folder, 'temporal'));
    const shell = (command) =>
      promisify(exec)(command, { env: { HOME: folder, PATH: `${folder}:/usr/bin:/bin` } });

    const { episode, digest } = await it.review();
    const reason = 'It\'s "fine"; $(echo no) `echo no` \\ é\nsecond line';
    const { command, answerCommand } = episode.signedSignal('approve', {
      ...(await it.person('approver')),
      digest,
      reason,
    });
    await shell(command);
    await shell(command);
    await eventually(async () =>
      expect((await shell(answerCommand)).stdout).toContain('{"counted":true}'),
    );
    expect((await asking(episode)).votes).toHaveLength(1);

    await it.approve(episode);
    expect((await episode.result()).receipt.body.remarks).toEqual([{ vote: 0, text: reason }]);
  },
);
