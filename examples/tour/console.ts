import { randomBytes } from 'node:crypto';
import { createServer, type CountersignServer, type ServerOptions } from 'countersign/server';
import type { Admin } from 'countersign/worker';
import { Api } from '../../cli/api.js';
import { choosePort, LOOPBACK } from '../../cli/dev/ports.js';
import { say } from './setting.js';

const DAY_MS = 86_400_000;

export interface OpenConsole {
  server: CountersignServer;
  /** It signs a browser in once, as someone who can see and approve everything for a day. */
  link: string;
}

export async function openConsole(
  admin: Admin,
  options: ServerOptions & { port: number },
): Promise<OpenConsole> {
  const port = await choosePort('the console', options.port, say);
  const server = await createServer({ ...options, host: LOOPBACK, port });
  const { token } = await admin.createPrincipal({
    id: `you-${randomBytes(2).toString('hex')}`,
    roles: ['admin', 'approver', 'support-lead'],
    expiresAt: new Date(Date.now() + DAY_MS),
  });
  return { server, link: (await new Api(server.url, token).signInLink()).url };
}
