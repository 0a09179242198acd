import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { expect } from 'vitest';
import { eventually } from '../harness/setup.js';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const { resolve } = createRequire(import.meta.url);

/** The command of one of the protocol's own servers. */
export const officialServer = (name, ...args) => [
  process.execPath,
  resolve(`@modelcontextprotocol/server-${name}/dist/index.js`),
  ...args,
];

export const throughGateway = (command, ...flags) => [
  ...[process.execPath, MAIN, 'mcp', ...flags, '--'],
  ...command,
];

/** The official client, whose requests do not time out on a slow machine. */
export async function clientOn(transport, capabilities = {}, prepare?) {
  const client: any = new Client({ name: 'test-agent', version: '1' }, { capabilities });
  const request = client.request.bind(client);
  client.request = (message, schema, options) =>
    request(message, schema, { timeout: 170_000, ...options });
  client.call = (name, given = {}, options = {}) =>
    client.callTool({ name, arguments: given }, undefined, options);
  prepare?.(client);
  await client.connect(transport);
  return client;
}

export async function startClient([command, ...args], options: any = {}) {
  const { env = {}, cwd, capabilities, prepare } = options;
  const transport = new StdioClientTransport({ command, args, env, cwd, stderr: 'pipe' });
  let stderr = '';
  transport.stderr!.on('data', (text) => (stderr += text));
  const client = await clientOn(transport, capabilities, prepare);
  return Object.assign(client, { pid: transport.pid, stderr: () => stderr });
}

export const textOf = ({ content }) => content.map(({ text }) => text).join('\n');

export const episodeOf = (result) => result._meta['countersign/episode'];

/** Makes a call, and gives the id of its episode once that waits for a person. */
export async function callAndWait(client, name, given, options = {}) {
  const progress: any[] = [];
  const result = client.call(name, given, {
    ...options,
    onprogress: (step) => progress.push(step),
  });
  result.catch(() => {});
  await eventually(() => expect(progress[0]?.message).toContain('waits for a person'));
  return { id: /ep_\w+/.exec(progress[0].message)![0], result, progress };
}

/** Votes over HTTP, as the console does. */
export async function vote(api, id, direction = 'approve', more = {}) {
  const { body } = await api.approver.get(`/v1/episodes/${id}`);
  expect((await api.vote(api.approver, body, direction, more)).body).toEqual({ counted: true });
}
