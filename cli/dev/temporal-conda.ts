import { join } from 'node:path';
import { run } from './child.js';
import { cacheTemporal, findOnPath, type TemporalSource } from './temporal-source.js';

export const CONDA_VERSION = '1.7.0';
const REQUIREMENT = `temporalio-cli=${CONDA_VERSION}`;

/** Only where the user has micromamba. Its packages and their cache go with the workspace. */
export const fromCondaForge: TemporalSource = {
  name: `conda-forge's ${REQUIREMENT}`,
  async find({ env, say }) {
    const file = findOnPath('micromamba', env);
    if (file === undefined) {
      return undefined;
    }
    say(`Fetching the Temporal CLI from conda-forge, as ${REQUIREMENT}. This happens once.`);
    const fetchInto = async (cwd: string): Promise<string> => {
      const prefix = join(cwd, 'prefix');
      const flags = [
        '--yes',
        '--quiet',
        '--no-deps',
        '--override-channels',
        '--channel=conda-forge',
      ];
      const places = [`--root-prefix=${join(cwd, 'root')}`, `--prefix=${prefix}`];
      const args = ['create', ...flags, ...places, REQUIREMENT];
      await run({ file, args, cwd, env: { ...process.env, ...env } });
      return join(prefix, 'bin', 'temporal');
    };
    return cacheTemporal(env, fetchInto, CONDA_VERSION);
  },
};
