import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import { CountersignError } from '../../contracts/errors.js';
import { callerOfToken, checkActive } from '../../server/auth/authenticate.js';
import { holds, type Caller } from '../../server/auth/caller.js';
import { listen } from '../../server/mcp/listen.js';
import type { OpenGateway } from '../../server/mcp/open.js';
import { Relay, type Desk } from '../../server/mcp/relay.js';
import { MANIFEST } from '../package.js';
import { watchForShutdown, withCleanUp } from '../processes/shutdown.js';
import { print } from '../terminal/output.js';
import { boot } from './boot.js';
import { findPlace, type Place } from './place.js';
import { readPolicy } from './policy-files.js';
import { findServer } from './server.js';

export interface McpFlags {
  policy?: string;
  name?: string;
  url?: string;
  header?: string[];
  wait: number;
  port?: number;
  host: string;
  json?: boolean;
}

async function callerAt({ backend }: OpenGateway, { token }: Place): Promise<Caller> {
  const caller = token ? checkActive(await callerOfToken(backend, token.trim())) : undefined;
  if (caller === undefined || !holds(caller, ['requester'])) {
    throw new CountersignError(
      'CONFIG_INVALID',
      "Set COUNTERSIGN_TOKEN to the agent's token, of a principal with the role requester.",
    );
  }
  return caller;
}

/** `countersign mcp` */
export function runGateway(command: string[], flags: McpFlags): Promise<void> {
  return withCleanUp(async (defer) => {
    const shutdown = watchForShutdown();
    const { identity, connect } = findServer(command, flags);
    await (flags.policy === undefined ? undefined : readPolicy(flags.policy));
    const upstream = await connect();
    defer(() => upstream.close());

    // The first of these ends the gateway. One that fails is its error.
    let watch: (end: Promise<unknown>) => void = () => undefined;
    const ended = new Promise<unknown>(
      (resolve, reject) => (watch = (end) => void end.then(resolve, reject)),
    );
    const fails = (work: Promise<unknown>): void =>
      watch(work.then(() => new Promise(() => undefined)));
    watch(shutdown.asked);
    watch(
      upstream.closed.then(() =>
        Promise.reject(new CountersignError('SERVER_UNAVAILABLE', 'The MCP server has ended.')),
      ),
    );

    // The stack starts while the client and the server greet each other, since a client does not wait long for that.
    const placing = findPlace(process.env);
    fails(placing);
    async function open(): Promise<OpenGateway> {
      const opened = await boot({
        ...flags,
        place: await placing,
        upstream,
        identity,
        stopping: shutdown.signal,
      });
      defer(() => opened.close());
      watch(opened.running);
      return opened;
    }

    async function serveHttp(port: number): Promise<void> {
      await upstream.initialize({ name: 'countersign', version: MANIFEST.version });
      const { url, close } = await listen(await open(), { host: flags.host, port, connect });
      defer(close);
      print(flags, { url, message: 'The gateway is ready' }, () => [
        `The gateway is ready at ${url}`,
      ]);
    }

    async function serveStdio(): Promise<void> {
      let desk: Promise<Desk> | undefined;
      const front = new StdioServerTransport();
      const relay = new Relay(front, upstream, () => {
        if (desk === undefined) {
          desk = open().then(async (opened) => ({
            gateway: opened.gateway,
            caller: await callerAt(opened, await placing),
          }));
          fails(desk);
        }
        return desk;
      });
      watch(
        new Promise((resolve) => process.stdin.once('end', resolve)).then(() => relay.hangUp()),
      );
      watch(
        new Promise(
          (_, reject) =>
            (front.onclose = () =>
              reject(
                new CountersignError(
                  'REQUEST_TOO_LARGE',
                  'A message of the client is larger than 10 MiB.',
                ),
              )),
        ),
      );
      await front.start();
    }

    fails(flags.port === undefined ? serveStdio() : serveHttp(flags.port));
    await ended;
  });
}
