import type { JsonObject } from '../../contracts/json.js';
import { importAegis } from './aegis/policy.js';
import { importDeepSigma } from './deepsigma/pack.js';
import type { Importer } from './draft.js';
import { importGtaf } from './gtaf/records.js';
import { GTAF_IDS } from './gtaf/schema.js';
import { importMidas } from './midas/bundle.js';

interface Refusal {
  cause: string;
  fix: string;
}

/** Top-level keys, any one of which gives a format away. The first line that fits applies. */
const SIGNS: [keys: readonly string[], format: Importer | Refusal][] = [
  [['apiVersion', 'spec'], importMidas],
  [['policyPackId', 'policyPackHash', 'issuedAt'], importDeepSigma],
  [[...GTAF_IDS, 'gtaf_ref'], importGtaf],
  [['kind'], { cause: 'this looks like a native document', fix: 'Load it as it is.' }],
  [
    ['decisionType', 'deadlineMs'],
    {
      cause: 'this is a Decision Timing Envelope, which needs no import',
      fix: "Give its path as a policy's envelope.",
    },
  ],
  [['rules', 'defaults', 'plan_rules'], importAegis],
  [
    ['tests'],
    {
      cause: 'this is a suite of agent-aegis tests, and not a policy',
      fix: 'Import the policy that it tests, and try the cases with "countersign policy eval".',
    },
  ],
];

const UNKNOWN: Refusal = {
  cause: 'this is not a DeepSigma policy pack, an agent-aegis policy, or a MIDAS or GTAF document',
  fix: 'They are known by the keys policyPackId, rules, apiVersion, and dr_id or a like id.',
};

/** By content alone. The name of the file plays no part. */
export function recognise(document: JsonObject): Importer | Refusal {
  return SIGNS.find(([keys]) => keys.some((key) => Object.hasOwn(document, key)))?.[1] ?? UNKNOWN;
}
