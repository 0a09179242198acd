import { afterAll, beforeAll, expect, test } from 'vitest';
import { auditLogWith } from '../../receipts/audit/audit.js';
import { verifyReceiptWith } from '../../receipts/verify.js';
import { native } from '../../receipts/native.js';
import { createWorker } from '../../worker/index.js';
import { env, handlersOf, policyOf, scratchFolders, silent, unique, writePolicy } from './setup.js';
import { Latch, Target } from './target.js';
import { rerunVerdicts } from './verdicts.js';

/** A test may declare a key compromised, and has then kept no checkpoint. */
const faultsIn = (checks) =>
  checks.filter(({ status, detail }) => status === 'fail' && !detail.includes('is compromised'));

/** Every entry verifies alone, and the log passes an audit. */
export async function auditLog(admin) {
  const keys = await admin.keys();
  const ends = new Map();
  const entries: any[] = [];
  for await (const entry of admin.entries()) {
    const previous = ends.get(entry.header.chain);
    const { checks } = verifyReceiptWith(native, entry, { keys, previous });
    expect(faultsIn(checks)).toEqual([]);
    expect(checks.find(({ name }) => name === 'chain')?.status).toBe('pass');
    ends.set(entry.header.chain, entry);
    entries.push(entry);
  }
  expect(faultsIn((await auditLogWith(native, entries, { keys })).checks)).toEqual([]);
  return entries;
}

/** Waits until an episode asks people in the given round. */
export async function asking(episode, round = 1) {
  for (;;) {
    const status = await episode.settled();
    expect(status).toMatchObject({ state: 'waiting' });
    if (status.approval.round >= round) {
      return status.approval;
    }
  }
}

/** One scenario's own decision and target, on the worker that its file shares. */
class Scene {
  target = new Target();
  latch = new Latch();
  /** For handlers and the test to share. */
  state: any = {};
  setup: any;

  constructor(
    readonly world,
    readonly name: string,
  ) {}

  request(input, more = {}) {
    return { decision: this.name, key: unique('key'), input, ...more };
  }

  start(input = { amount: 10 } as any, more = {}, options = {}) {
    return this.world.client.start(this.request(input, more), options);
  }

  async run(input = { amount: 10 } as any, more = {}, options = {}) {
    return (await this.start(input, more, options)).result();
  }

  /** Starts an episode that needs review, and waits until it asks. */
  async review(input = { amount: 600 } as any, more = {}, options = {}) {
    const episode = await this.start(input, more, options);
    const approval = await asking(episode);
    return { episode, approval, digest: approval.digest };
  }

  person(...roles) {
    return this.world.admin.createPrincipal({ id: unique('person'), roles });
  }

  /** Has a new person with these roles approve whatever the episode asks in this round. */
  async approve(episode, round = 1, roles = ['approver']) {
    const { digest } = await asking(episode, round);
    const { token } = await this.person(...roles);
    expect(await episode.approve({ token, digest })).toEqual({ counted: true });
  }

  async release(version, changes) {
    writePolicy(
      this.world.folder,
      policyOf(this.name, { ...this.setup.policy, version, ...changes }),
    );
    expect(await this.world.worker.reloadPolicies()).toEqual([]);
  }
}

/**
 * One worker for a test file, in a tenant of its own. Each scenario declares a decision as changes
 * to the usual policy and handlers. After the file, the tenant's whole log must verify, and
 * each verdict in it must follow.
 */
export function setUpWorld(options: any = {}) {
  const world: any = {
    tenant: unique('tenant'),
    taskQueue: unique('queue'),
    folder: scratchFolders()(),
  };
  const decisions: any[] = [];
  const scenes: Scene[] = [];

  beforeAll(async () => {
    const { tenant, taskQueue, folder: policies } = world;
    const settings = { env, logger: silent, shutdownGraceMs: 100, tenants: [tenant], taskQueue };
    const own = typeof options === 'function' ? options(world) : options;
    world.worker = await createWorker({ ...settings, ...own, policies, decisions });
    world.client = world.worker.client();
    world.admin = world.worker.admin();
    void world.worker.run();
  });
  afterAll(async () => {
    try {
      rerunVerdicts(await auditLog(world.admin));
    } finally {
      // A call that is still held would keep the worker for its whole budget.
      scenes.forEach(({ latch }) => latch.open());
      await world.worker.stop();
    }
  });

  const declare = (register) => (title, setUp, body: (scene: Scene) => Promise<void>) => {
    const name = typeof setUp === 'function' ? undefined : setUp.name;
    const scene = new Scene(world, name ?? `decision-${decisions.length}`);
    scenes.push(scene);
    scene.setup = typeof setUp === 'function' ? setUp(scene) : setUp;
    writePolicy(world.folder, policyOf(scene.name, scene.setup.policy));
    decisions.push(handlersOf(scene.name, scene.target, scene.setup.handlers));
    register(title, () => body(scene));
  };
  return { world, scenario: declare(test.concurrent), scenarioAlone: declare(test) };
}
