import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  CreateMessageRequestSchema,
  ResourceListChangedNotificationSchema,
} from '@modelcontextprotocol/sdk/types.js';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { setUpApi } from '../harness/api.js';
import { env, eventually, scratchFolders } from '../harness/setup.js';
import {
  callAndWait,
  episodeOf,
  officialServer,
  startClient,
  textOf,
  throughGateway,
  vote,
} from './fixtures.js';

const { api, world } = setUpApi();
const newFolder = scratchFolders();
const [home, disk] = [newFolder(), newFolder()];
const clients: any[] = [];
afterAll(() => Promise.all(clients.map((client) => client.close())));

async function start(command, options = {}) {
  const own = { COUNTERSIGN_TENANTS: world.tenant, COUNTERSIGN_TOKEN: api.requester.token };
  const settings = { ...env, ...own, COUNTERSIGN_HOME: home, FOR_THE_SERVER: 'passed on' };
  clients.push(await startClient(command, { ...options, env: settings }));
  return clients.at(-1);
}

describe('in front of server-filesystem', () => {
  const server = officialServer('filesystem', disk);
  const starter = join(home, 'mcp/mcp-secure-filesystem-server.yaml');
  let direct, governed;

  beforeAll(async () => {
    writeFileSync(join(disk, 'notes.txt'), 'Grüße\r\nzwei\n');
    [direct, governed] = [await start(server), await start(throughGateway(server))];
  });

  test('the tools and their results are the same as direct', async () => {
    expect(governed.getServerVersion()).toEqual(direct.getServerVersion());
    expect(await governed.listTools()).toEqual(await direct.listTools());
    const path = join(disk, 'notes.txt');
    for (const [name, given] of [
      ['read_text_file', { path }],
      ['read_text_file', { path, head: 1 }],
      ['read_text_file', { path: join(disk, 'absent.txt') }],
      ['read_text_file', { path: 7 }],
      ['read_media_file', { path }],
      ['list_directory', { path: disk }],
      ['search_files', { path: disk, pattern: '*.txt' }],
      ['list_allowed_directories', {}],
    ]) {
      expect(await governed.call(name, given)).toEqual(await direct.call(name, given));
    }
  });

  test('the starter allows just the tools that are marked read-only', async () => {
    const { tools } = await direct.listTools();
    const readers = tools.filter(({ annotations }) => annotations.readOnlyHint);
    const allowing = parse(readFileSync(starter, 'utf8')).rules.filter(
      ({ then }) => then === 'allow',
    );
    expect(allowing.flatMap(({ match }) => match.type)).toEqual(readers.map(({ name }) => name));
    expect(readers.length).toBeLessThan(tools.length);
    expect(governed.stderr()).toContain(starter);
  });

  test('a write does not reach the disk until it is approved', async () => {
    const given = { path: join(disk, 'new.txt'), content: 'approved' };
    const { id, result } = await callAndWait(governed, 'write_file', given);
    expect(existsSync(given.path)).toBe(false);
    await vote(api, id);
    const answer = await result;
    expect(readFileSync(given.path, 'utf8')).toBe('approved');
    expect(answer).toEqual(await direct.call('write_file', given));
  });

  test('a denied write never does', async () => {
    const given = { path: join(disk, 'denied.txt'), content: 'no' };
    const { id, result } = await callAndWait(governed, 'write_file', given);
    await vote(api, id, 'deny');
    expect(episodeOf(await result).outcome).toBe('denied');
    expect(existsSync(given.path)).toBe(false);
  });

  test('an edit of the policy serves without a restart', async () => {
    const policy = parse(readFileSync(starter, 'utf8'));
    policy.rules.unshift({ id: 'no-trees', match: { type: 'directory_tree' }, then: 'deny' });
    writeFileSync(starter, JSON.stringify({ ...policy, version: '1.1.0' }));
    await eventually(async () =>
      expect(textOf(await governed.call('directory_tree', { path: disk }))).toContain('no-trees'),
    );
  });

  test('a call outlives a gateway that is killed, and is made once', async () => {
    const path = join(disk, 'notes.txt');
    const given = { path, edits: [{ oldText: 'zwei', newText: 'zwei drei' }] };
    const { id } = await callAndWait(governed, 'edit_file', given);
    process.kill(governed.pid, 'SIGKILL');

    const second = await start(throughGateway(server, '--wait', '0'));
    expect(episodeOf(await second.call('edit_file', given)).id).toBe(id);
    await vote(api, id);
    expect((await api.sealed(id)).outcome).toBe('executed');
    process.kill(second.pid, 'SIGKILL');

    const third = await start(throughGateway(server, '--wait', '0'));
    expect(textOf(await third.call('edit_file', given))).toContain('+zwei drei');
    expect(readFileSync(path, 'utf8').match(/drei/g)).toHaveLength(1);
    expect(episodeOf(await third.call('edit_file', given)).id).not.toBe(id);
  });
});

describe('in front of server-everything', () => {
  const server = officialServer('everything');
  const sampled = { model: 'none', role: 'assistant', content: { type: 'text', text: 'Sampled' } };
  const options = {
    capabilities: { sampling: {} },
    prepare: (client) => client.setRequestHandler(CreateMessageRequestSchema, () => sampled),
  };
  let direct, governed;

  beforeAll(async () => {
    const policy = join(newFolder(), 'everything.json');
    const allowAll = {
      ...{ kind: 'Decision', name: 'everything', version: '1', default: 'allow' },
      actions: { '*': { blastRadius: 'none' } },
      envelope: {
        deadlineMs: 600_000,
        stageBudgetsMs: { context: 5000, plan: 5000, act: 120_000, verify: 5000 },
      },
    };
    writeFileSync(policy, JSON.stringify(allowAll));
    direct = await start(server, options);
    governed = await start(throughGateway(server, '--policy', policy), options);
  });

  const expectTheSame = async (ask) => expect(await ask(governed)).toEqual(await ask(direct));

  test.for([
    ['echo', { message: '<b>Grüße</b> 👋' }],
    ['get-sum', { a: 0.1, b: 0.2 }],
    ['get-sum', { a: 'one' }],
    ['get-tiny-image', {}],
    ['get-structured-content', { location: 'Chicago' }],
    ['get-annotated-message', { messageType: 'error', includeImage: true }],
    ['get-resource-links', { count: 3 }],
    ['trigger-sampling-request', { prompt: 'Say something' }],
  ])('%s gives the same as direct', async ([name, given]) => {
    await expectTheSame((client) => client.call(name, given));
  });

  test('resources, prompts and completion pass through', async () => {
    const [{ uri }] = (await direct.listResources()).resources;
    const completing = {
      ref: { type: 'ref/prompt', name: 'completable-prompt' },
      argument: { name: 'department', value: 'E' },
    };
    expect(governed.getServerCapabilities()).toEqual(direct.getServerCapabilities());
    expect(governed.getInstructions()).toEqual(direct.getInstructions());
    await expectTheSame((client) => client.listResources());
    await expectTheSame((client) => client.listResourceTemplates());
    await expectTheSame((client) => client.readResource({ uri }));
    await expectTheSame((client) => client.listPrompts());
    await expectTheSame((client) => client.getPrompt({ name: 'simple-prompt' }));
    await expectTheSame((client) => client.complete(completing));
    await expectTheSame((client) => client.getPrompt({ name: 'none' }).catch(String));
  });

  test("the server's progress passes through", async () => {
    const steps: any[] = [];
    const onprogress = (step) => steps.push(step);
    await governed.call(
      'trigger-long-running-operation',
      { duration: 0.3, steps: 3 },
      { onprogress },
    );
    expect(steps).toEqual([1, 2, 3].map((progress) => ({ progress, total: 3 })));
  });

  test('a change of a list passes through', async () => {
    const announced = new Promise((resolve) =>
      governed.setNotificationHandler(ResourceListChangedNotificationSchema, resolve),
    );
    await governed.call('gzip-file-as-resource', { name: 'a.gz', data: 'data:text/plain,a' });
    await announced;
    const { resources } = await governed.listResources();
    expect(resources.map(({ uri }) => uri).join()).toContain('a.gz');
  });

  test("the server gets its own settings, and none of the gateway's", async () => {
    const seen = JSON.parse(textOf(await governed.call('get-env')));
    expect(seen.FOR_THE_SERVER).toBe('passed on');
    expect(Object.keys(seen).join()).not.toMatch(/COUNTERSIGN|DATABASE_URL|TEMPORAL/);
  });
});
