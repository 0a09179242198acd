import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http2 from 'node:http2';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { connect } from '../../client/index.js';
import { temporalSettings } from '../../client/temporal-settings.js';
import { createWorker } from '../../worker/index.js';
import {
  env,
  eventually,
  handlersOf,
  policyOf,
  scratchFolders,
  silent,
  unique,
  writePolicy,
} from '../harness/setup.js';
import { Target } from '../harness/target.js';

const newFolder = scratchFolders();

function project(variables) {
  const policies = newFolder();
  writePolicy(policies, policyOf('payment'));
  const [tenant, decisions] = [unique('tenant'), [handlersOf('payment', new Target())]];
  return {
    env: { ...env, ...variables },
    logger: silent,
    policies,
    decisions,
    tenant,
    tenants: [tenant],
    taskQueue: unique('queue'),
  };
}

async function listen({ onTestFinished }, server) {
  const sockets: any[] = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    sockets.forEach((socket) => socket.destroy());
    server.close();
  });
  return `127.0.0.1:${server.address().port}`;
}

const oneLine = (code, start) => ({
  code,
  message: expect.stringMatching(new RegExp(`^${start}[^\\n]+$`)),
});

for (const [what, onConnection] of Object.entries({
  'hangs up': (socket) => socket.destroy(),
  'never answers': () => {},
})) {
  test.concurrent(`a Temporal that ${what} gives one line`, async (context) => {
    const address = await listen(context, createServer(onConnection));
    const setup = project({ TEMPORAL_ADDRESS: address });
    const errors = await Promise.all(
      [connect(setup), createWorker(setup)].map((opening) => opening.catch((error) => error)),
    );
    expect(errors).toMatchObject(
      Array(2).fill(oneLine('TEMPORAL_UNAVAILABLE', `Temporal at ${address} `)),
    );
  });

  test.concurrent(
    `a Postgres that ${what} gives one line, without the password`,
    async (context) => {
      const address = await listen(context, createServer(onConnection));
      const error = await createWorker(
        project({ DATABASE_URL: `postgres://user:hunter2@${address}/db` }),
      ).catch((thrown) => thrown);
      expect(error).toMatchObject(oneLine('STORE_UNAVAILABLE', `Postgres at ${address}/db `));
      expect(error.message).not.toContain('hunter2');
    },
  );
}

test.concurrent('a missing namespace or database address is named', async () => {
  await expect(connect(project({ TEMPORAL_NAMESPACE: 'absent' }))).rejects.toThrow(
    'has no namespace "absent"',
  );
  await expect(createWorker(project({ DATABASE_URL: '' }))).rejects.toThrow('Set DATABASE_URL');
  await expect(createWorker(project({ DATABASE_URL: 'localhost' }))).rejects.toThrow(
    'must look like postgres://',
  );
});

test.each([
  [{ TEMPORAL_TLS: 'maybe' }, 'true or false'],
  [{ TEMPORAL_TLS_CLIENT_CERT_DATA: 'pem' }, 'mTLS needs both'],
  [
    { TEMPORAL_TLS_SERVER_CA_CERT_PATH: '/no/such/file' },
    'TEMPORAL_TLS_SERVER_CA_CERT_PATH cannot be read',
  ],
])('the settings %j are refused', (variables, message) => {
  expect(() => temporalSettings({ env: variables })).toThrow(message);
});

test('an API key turns TLS on, unless it is switched off', () => {
  expect(temporalSettings({ env: {} }).connection.tls).toBe(false);
  expect(temporalSettings({ env: { TEMPORAL_API_KEY: 'key' } }).connection.tls).toBeTruthy();
  expect(
    temporalSettings({ env: { TEMPORAL_API_KEY: 'key', TEMPORAL_TLS: 'false' } }).connection.tls,
  ).toBe(false);
});

function selfSigned(folder, name) {
  const [key, cert] = [join(folder, `${name}.key`), join(folder, `${name}.pem`)];
  const subject = [
    '-subj',
    `/CN=${name}`,
    '-addext',
    `subjectAltName=DNS:${name}`,
    '-addext',
    'basicConstraints=critical,CA:FALSE',
  ];
  const keyType = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes'];
  execFileSync(
    'openssl',
    ['req', '-x509', ...keyType, ...subject, '-days', '2', '-keyout', key, '-out', cert],
    { stdio: 'pipe' },
  );
  return { key, cert };
}

/** Stands before the real server as Temporal Cloud's front door does, and keeps its operator API shut. */
function frontDoor(tls, upstream, apiKey) {
  return http2.createSecureServer({ ...tls, requestCert: true }).on('stream', (stream, headers) => {
    stream.on('error', () => {});
    if (
      headers.authorization !== `Bearer ${apiKey}` ||
      headers[':path']!.includes('OperatorService')
    ) {
      const refusal = {
        'content-type': 'application/grpc',
        'grpc-status': '7',
        'grpc-message': 'Request unauthorized',
      };
      return stream.respond({ ':status': 200, ...refusal }, { endStream: true });
    }
    const call = upstream
      .request({ ...headers, ':scheme': 'http' })
      .on('error', () => stream.destroy());
    let trailers = {};
    call.on('trailers', (received) => (trailers = received));
    call.on('response', (response) => {
      const endStream = 'grpc-status' in response;
      if (!stream.destroyed) {
        stream.respond(response, { endStream, waitForTrailers: !endStream });
        call.pipe(stream);
      }
    });
    stream.on('wantTrailers', () => stream.sendTrailers(trailers)).on('close', () => call.close());
    stream.pipe(call);
  });
}

test.concurrent(
  'an episode runs over mTLS with an API key, in a namespace without our search attributes',
  async (context) => {
    const namespace = unique('cloud');
    const temporalCli = (...args) =>
      execFileSync(inject('temporalBinary' as never), [...args, '--address', env.TEMPORAL_ADDRESS]);
    temporalCli('operator', 'namespace', 'create', '--namespace', namespace);

    const folder = newFolder();
    const [server, user] = [selfSigned(folder, 'temporal.test'), selfSigned(folder, 'user.test')];
    const upstream = http2.connect(`http://${env.TEMPORAL_ADDRESS}`);
    context.onTestFinished(() => upstream.destroy());
    const tls = {
      key: readFileSync(server.key),
      cert: readFileSync(server.cert),
      ca: readFileSync(user.cert),
    };
    const variables = {
      TEMPORAL_ADDRESS: await listen(context, frontDoor(tls, upstream, 'the-key')),
      TEMPORAL_NAMESPACE: namespace,
      TEMPORAL_API_KEY: 'the-key',
      TEMPORAL_TLS_SERVER_NAME: 'temporal.test',
      TEMPORAL_TLS_SERVER_CA_CERT_PATH: server.cert,
      TEMPORAL_TLS_CLIENT_CERT_PATH: user.cert,
      TEMPORAL_TLS_CLIENT_KEY_DATA: readFileSync(user.key, 'utf8'),
    };

    const setup = project(variables);
    const client = await eventually(() => connect(setup));
    const worker = await createWorker(setup);
    const result = await worker.runUntil(() =>
      client.run({ decision: 'payment', key: 'key', input: { amount: 1 } }),
    );
    await client.close();
    expect(result.outcome).toBe('verified');

    await expect(connect(project({ ...variables, TEMPORAL_API_KEY: 'wrong' }))).rejects.toThrow(
      'Request unauthorized',
    );
    const noCertificate = { TEMPORAL_TLS_CLIENT_CERT_PATH: '', TEMPORAL_TLS_CLIENT_KEY_DATA: '' };
    await expect(connect(project({ ...variables, ...noCertificate }))).rejects.toMatchObject({
      code: 'TEMPORAL_UNAVAILABLE',
    });
  },
);
