import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { run } from './child.js';
import { cacheTemporal, TEMPORAL_VERSION, type TemporalSource } from './temporal-source.js';

const HOST = 'temporal.download';
const TIMEOUT_MS = 600_000;
const ARCHITECTURES: Readonly<Record<string, string>> = { x64: 'amd64', arm64: 'arm64' };

const release = z.object({
  archiveUrl: z.url({ protocol: /^https$/ }),
  fileToExtract: z.string().regex(/^\w[\w.-]*$/),
});

async function get(url: string): Promise<Response> {
  const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok) {
    throw new Error(`${url} answered ${response.status}`);
  }
  return response;
}

/**
 * Makes the two requests that the Temporal SDK makes for its test server. The SDK's own code cannot
 * download without also starting a server and creating the process-wide Runtime.
 */
export const fromTemporalDownload: TemporalSource = {
  name: HOST,
  async find({ env, say }) {
    const arch = ARCHITECTURES[process.arch];
    if (arch === undefined) {
      return undefined;
    }
    say(`Fetching the Temporal CLI ${TEMPORAL_VERSION} from ${HOST}, with no hash to check it by.`);
    return cacheTemporal(env, async (workspace) => {
      const query = new URLSearchParams({ arch, platform: process.platform, format: 'tar.gz' });
      const answer = await get(`https://${HOST}/cli/v${TEMPORAL_VERSION}?${query.toString()}`);
      const { archiveUrl, fileToExtract } = release.parse(await answer.json());

      const archive = join(workspace, 'release.tar.gz');
      await writeFile(archive, Buffer.from(await (await get(archiveUrl)).arrayBuffer()));
      const args = ['-xzof', archive, fileToExtract];
      await run({ file: 'tar', args, cwd: workspace, env: process.env });
      return join(workspace, fileToExtract);
    });
  },
};
