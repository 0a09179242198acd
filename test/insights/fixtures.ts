import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { countersign } from '../harness/command.js';
import { policyOf, scratchFolders, unique } from '../harness/setup.js';
import { setUpDesk } from '../releases/fixtures.js';

export const RULES = policyOf('any').rules;

/** Runs one episode for each amount, several at a time. */
export const runAll = (it, amounts, more = {}) =>
  pLimit(8).map(amounts, (amount) => it.run({ amount }, more)) as Promise<any[]>;

export function setUpRecord(workerOptions = {}) {
  const setup = setUpDesk(workerOptions);
  const { api } = setup;
  const folder = scratchFolders()();
  return {
    ...setup,
    run: (args, { token } = api.admin, env = {}) =>
      countersign(args, {
        cwd: folder,
        env: { COUNTERSIGN_URL: api.url, COUNTERSIGN_TOKEN: token, ...env },
      }),
    fileWith(content) {
      const file = join(folder, `${unique('file')}.json`);
      writeFileSync(file, typeof content === 'string' ? content : JSON.stringify(content));
      return file;
    },
    insights: async (it, part, query = '') =>
      (await api.auditor.get(`/v1/insights/${it.name}/${part}${query}`)).body,
  };
}
