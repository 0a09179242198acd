import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client, Connection } from '@temporalio/client';
import pg from 'pg';
import { onTestFinished } from 'vitest';
import { startStack } from '../../../cli/dev/stack.js';
import { CHECKED_SOURCES, findTemporalBinary } from '../../../cli/dev/temporal-binary.js';

// Found here, and then named, so that no test can fall through to the unchecked download.
export const temporalBinary = await findTemporalBinary({ sources: CHECKED_SOURCES });

export const BOTH = { COUNTERSIGN_TEMPORAL_BIN: temporalBinary };
export const ONLY_POSTGRES = { ...BOTH, TEMPORAL_ADDRESS: 'temporal.invalid:7233' };
export const ONLY_TEMPORAL = { ...BOTH, DATABASE_URL: 'postgres://postgres.invalid/outside' };
export const NEITHER = { ...ONLY_POSTGRES, ...ONLY_TEMPORAL };

/** Mode 700, so that as root every test also covers a parent that Postgres cannot enter. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'countersign test '));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 10 }));
  return folder;
}

export function script(folder, name, body) {
  const file = join(folder, name);
  writeFileSync(file, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return file;
}

export async function start(dir, env, options = {}) {
  const stack = await startStack({ dir, env, freePorts: true, ...options });
  onTestFinished(() => stack.stop());
  return stack;
}

export async function occupyPort(port = 0) {
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(port, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { port: (server.address() as AddressInfo).port, release: () => server.close() };
}

export async function query(connectionString, text) {
  const client = new pg.Client({ connectionString });
  try {
    await client.connect();
    return (await client.query(text)).rows;
  } finally {
    await client.end();
  }
}

export async function withTemporal(address, use) {
  const connection = await Connection.connect({ address, connectTimeout: '60s' });
  try {
    return await use(new Client({ connection }).workflow);
  } finally {
    await connection.close();
  }
}

export function processTable() {
  const table = execFileSync('ps', ['-Aww', '-o', 'pid=,ppid=,stat=,args='], { encoding: 'utf8' });
  return table
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
    .filter(([, , state]) => !state.startsWith('Z'))
    .map(([pid, parent, , ...args]) => ({ pid: +pid, parent: +parent, command: args.join(' ') }));
}

export function descendantsOf(ancestor, table = processTable()) {
  return table
    .filter(({ parent, command }) => parent === ancestor && !command.startsWith('ps '))
    .flatMap((child) => [child, ...descendantsOf(child.pid, table)]);
}

export function survivorsOf(processes) {
  return processTable().filter(({ pid }) => processes.some((known) => known.pid === pid));
}
