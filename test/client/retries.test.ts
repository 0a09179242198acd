import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { Connection } from '@temporalio/client';
import { expect, onTestFinished, test } from 'vitest';
import { retryUntilClosed } from '../../client/retries.js';

test('closing a connection while a call waits to be retried fails the call, and not the process', async () => {
  const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');

  let attempts = 0;
  const closeBeforeTheRetry = (options, nextCall) => {
    if (++attempts === 2) {
      void connection.close();
    }
    return nextCall(options);
  };
  const connection = Connection.lazy({
    address: `127.0.0.1:${(server.address() as AddressInfo).port}`,
    interceptors: [retryUntilClosed(), closeBeforeTheRetry],
  });
  await expect(connection.workflowService.getSystemInfo({})).rejects.toThrow(
    'The connection is closed.',
  );
});
