import { hash } from 'node:crypto';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { CountersignError, messageOf } from '../../contracts/errors.js';
import { HttpLine } from '../../server/mcp/http-line.js';
import { Upstream } from '../../server/mcp/upstream.js';
import { namesOwnStore } from './place.js';

/** The real server, as the command line names it. */
export interface RealServer {
  /** The same for every gateway that stands before the same server. */
  identity: string;
  connect: () => Promise<Upstream>;
}

function invalid(message: string): CountersignError {
  return new CountersignError('CONFIG_INVALID', message);
}

function identityOf(parts: string[]): string {
  return hash('sha256', JSON.stringify(parts)).slice(0, 16);
}

/** The server gets the agent's settings, and none of the gateway's own. */
function environmentFor(env: NodeJS.ProcessEnv): Record<string, string> {
  const own = namesOwnStore(env) ? /^(COUNTERSIGN_|TEMPORAL_|DATABASE_URL$)/ : /^COUNTERSIGN_/;
  return Object.fromEntries(Object.entries(env).filter(([name]) => !own.test(name))) as Record<
    string,
    string
  >;
}

/** `NAME=VARIABLE`. A secret is never a flag, since every process on the machine can read those. */
function headerOf(flag: string): [string, string] {
  const [, name, variable = ''] = /^([\w-]+)=(\w+)$/.exec(flag) ?? [];
  if (name === undefined) {
    throw invalid(
      '--header takes NAME=VARIABLE, such as Authorization=API_AUTH. The variable holds its value.',
    );
  }
  const value = process.env[variable]?.trim();
  if (!value || /[^\t -~]/.test(value)) {
    throw invalid(`The variable for the header ${name} must be set, to one line of ASCII.`);
  }
  return [name, value];
}

function atAddress(url: string, headerFlags: string[]): RealServer {
  const address = URL.canParse(url) ? new URL(url) : undefined;
  if (!address || !/^https?:$/.test(address.protocol) || address.username || address.password) {
    throw invalid('--url must be an http or https address, with no user or password.');
  }
  const headers = Object.fromEntries(headerFlags.map(headerOf));
  return {
    identity: identityOf([address.href, ...headerFlags]),
    connect: () => Upstream.open(new HttpLine(address, headers)),
  };
}

export function findServer(
  [command, ...args]: string[],
  { url, header = [] }: { url?: string; header?: string[] },
): RealServer {
  if (url !== undefined && command === undefined) {
    return atAddress(url, header);
  }
  if (command === undefined || url !== undefined || header.length > 0) {
    throw invalid('Name the server in one way: its command after --, or --url with any --header.');
  }
  const env = environmentFor(process.env);
  return {
    identity: identityOf([process.cwd(), command, ...args]),
    connect: () =>
      Upstream.open(new StdioClientTransport({ command, args, env })).catch((error: unknown) => {
        throw invalid(`${command} cannot be started: ${messageOf(error)}`);
      }),
  };
}
