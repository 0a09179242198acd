import { statSync } from 'node:fs';
import { messageOf } from '../contracts/errors.js';
import { checkpoints } from './checkpoints.js';
import { envelope } from './envelope.js';
import { aegis } from './imports/aegis.js';
import { deepSigmaPacks } from './imports/deepsigma.js';
import { gtaf } from './imports/gtaf.js';
import { midas } from './imports/midas.js';
import { jcs } from './jcs.js';
import { merkle } from './merkle.js';
import type { CaseResult, Suite } from './suite.js';

const SUITES: Record<string, Suite> = {
  'RFC 8785 canonical JSON': jcs,
  'RFC 6962 Merkle proofs': merkle,
  'C2SP checkpoints': checkpoints,
  'DeepSigma envelope': envelope,
  'DeepSigma policy packs': deepSigmaPacks,
  'agent-aegis policies': aegis,
  'MIDAS authority': midas,
  'GTAF mandates': gtaf,
};

/** Missing data is a failure, so that a wrong folder can never look like a pass. */
async function runSuite(suite: Suite, directory: string): Promise<CaseResult[]> {
  try {
    const results = await suite(directory);
    return results.length > 0 ? results : [{ name: 'the suite', failure: 'it found no cases' }];
  } catch (thrown) {
    return [{ name: 'the suite', failure: messageOf(thrown) }];
  }
}

function tally(results: CaseResult[]): string {
  const failed = results.filter(({ failure }) => failure !== undefined).length;
  return `${results.length - failed} passed, ${failed} failed`;
}

function report(title: string, results: CaseResult[]): void {
  console.log(`${title}: ${tally(results)}`);
  for (const { name, failure, difference } of results) {
    if (failure !== undefined) {
      console.log(`  FAILED ${name}: ${failure}`);
    } else if (difference !== undefined) {
      console.log(`  differs on purpose, ${name}: ${difference}`);
    }
  }
}

async function main(directory: string | undefined): Promise<number> {
  if (directory === undefined) {
    console.error('Name the folder that holds the data: npm run conformance -- FOLDER');
    return 2;
  }
  if (!statSync(directory, { throwIfNoEntry: false })?.isDirectory()) {
    console.error(`There is no folder at ${directory}. The data is not part of this project.`);
    return 2;
  }
  const all: CaseResult[] = [];
  for (const [title, suite] of Object.entries(SUITES)) {
    const results = await runSuite(suite, directory);
    report(title, results);
    all.push(...results);
  }
  console.log(tally(all));
  return all.some(({ failure }) => failure !== undefined) ? 1 : 0;
}

process.exitCode = await main(process.argv[2]);
