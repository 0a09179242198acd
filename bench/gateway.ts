import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { inPackage, MANIFEST } from '../cli/package.js';
import { runVerified, type Rig } from './rig.js';
import { oneAtATime, percentile, rounded, timed } from './statistics.js';

const WARM_UP = 200;
const ROUNDS = 10;
const PER_ROUND = 30;

/** Medians. */
export interface GatewayFigures {
  directMs: number;
  governedMs: number;
  addedMs: number;
  episodeMs: number;
}

async function agentOn(args: string[], env: Record<string, string>): Promise<Client> {
  const client = new Client({ name: 'bench', version: '1' });
  const command = process.execPath;
  await client.connect(new StdioClientTransport({ command, args, env, stderr: 'ignore' }));
  return client;
}

async function echo(agent: Client): Promise<void> {
  const result = await agent.callTool({ name: 'echo', arguments: { message: 'hello' } });
  if (result.isError) {
    throw new Error(`A call of the benchmark failed: ${JSON.stringify(result.content)}`);
  }
}

/** One read-only tool, called directly and through the command with its starter policy, beside a bare episode. */
export async function measureGateway(rig: Rig): Promise<GatewayFigures> {
  const server = fileURLToPath(
    import.meta.resolve('@modelcontextprotocol/server-everything/dist/index.js'),
  );
  const { token } = await rig.worker.admin().createPrincipal({ id: 'agent', roles: ['requester'] });
  const direct = await agentOn([server], {});
  const governed = await agentOn(
    [inPackage(MANIFEST.bin.countersign), 'mcp', '--', process.execPath, server],
    { ...rig.env, COUNTERSIGN_TOKEN: token, COUNTERSIGN_HOME: join(rig.dir, 'home') },
  );
  try {
    const contenders = [() => echo(direct), () => echo(governed), () => runVerified(rig)];
    const times = contenders.map((): number[] => []);
    for (const run of contenders) {
      await oneAtATime(WARM_UP, run);
    }
    for (let round = 0; round < ROUNDS; round++) {
      for (const [place, run] of contenders.entries()) {
        times[place]?.push(...(await oneAtATime(PER_ROUND, () => timed(run))));
      }
    }
    const [directMs = NaN, governedMs = NaN, episodeMs = NaN] = times.map((each) =>
      percentile(each, 0.5),
    );
    return { directMs, governedMs, addedMs: rounded(governedMs - directMs), episodeMs };
  } finally {
    await Promise.all([direct.close(), governed.close()]);
  }
}
