import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { hasCode } from './failure.js';

export const LOOPBACK = '127.0.0.1';

export interface Ports {
  temporal: number;
  temporalUi: number;
  postgres: number;
}

export const DEFAULT_PORTS: Readonly<Ports> = { temporal: 7233, temporalUi: 8233, postgres: 5433 };
export const ANY_PORTS: Readonly<Ports> = { temporal: 0, temporalUi: 0, postgres: 0 };

async function tryPort(port: number): Promise<number> {
  const probe = createServer((socket) => socket.destroy());
  await once(probe.listen({ host: LOOPBACK, port, exclusive: true }), 'listening');
  const address = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return address.port;
}

/** The preferred port if it is free just now, and otherwise any free one. Zero prefers none. */
export async function choosePort(
  user: string,
  preferred: number,
  say: (line: string) => void,
): Promise<number> {
  try {
    return await tryPort(preferred);
  } catch (error) {
    if (!hasCode(error, 'EADDRINUSE', 'EACCES')) {
      throw error;
    }
    const port = await tryPort(0);
    say(`Port ${preferred} is taken, so ${user} uses ${port}.`);
    return port;
  }
}
